import type ts from "typescript";
import { constantValue, symbolAt, unwrap, type Source } from "./source.js";
import { markerOf } from "./type-markers.js";

/**
 * Whether a property of a row is read by a `column.decimal` tag. A row's type is mapped from its
 * model's, so each of its properties is declared where the tag is.
 */
function isDecimalTag(source: Source, property: ts.Symbol | undefined): boolean {
  const declaration = property?.declarations?.[0];
  const tag = declaration && markerOf(source, source.checker.getTypeAtLocation(declaration));
  const isModified =
    tag?.text("modifier") !== undefined && !/^(?:nullable|skip\w+)$/.test(tag.text("modifier")!);
  return tag?.is === "column" && tag.text("kind") === "decimal" && !isModified;
}

/**
 * Whether an expression is the value of a `column.decimal` attribute, such as `row.price`.
 * Constants and destructuring are followed.
 */
export function isDecimalAttribute(source: Source, expression: ts.Expression, depth = 0): boolean {
  const { ts, checker } = source;
  const node = unwrap(source, expression);
  if (
    ts.isPropertyAccessExpression(node) &&
    isDecimalTag(source, checker.getSymbolAtLocation(node))
  )
    return true;
  const declaration = ts.isIdentifier(node) ? symbolAt(source, node)?.valueDeclaration : undefined;
  if (
    declaration &&
    ts.isBindingElement(declaration) &&
    ts.isObjectBindingPattern(declaration.parent)
  ) {
    const name = declaration.propertyName ?? declaration.name;
    const row = checker.getTypeAtLocation(declaration.parent);
    return ts.isIdentifier(name) && isDecimalTag(source, row.getProperty(name.text));
  }
  const value = depth < 10 ? constantValue(source, node) : undefined;
  return value !== undefined && isDecimalAttribute(source, value, depth + 1);
}
