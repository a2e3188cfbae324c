// Reads the attributes of a model from its TypeScript type.

import { loneName } from "fromsql/internal";
import type ts from "typescript";
import { unwrap, type Source } from "./source.js";
import { literalsOf, markerOf, type TypeMarker } from "./type-markers.js";

interface Attribute {
  readonly name: string;
  readonly declaration: ts.Declaration | undefined;
}

export interface ColumnInfo extends Attribute {
  /** The column's name. Missing if the name is not a literal. */
  readonly column: string | undefined;
  readonly kind: string | undefined;
  /** The modifier's name. It is `null` if the name is not a literal, and missing if there is none. */
  readonly modifier: string | null | undefined;
  readonly traits: readonly string[];
  /** The strings that `.as<…>()` narrows the value to. */
  readonly labels?: readonly string[] | undefined;
}

/** A part of a join model is an attribute that holds a `tablename` tag. */
export interface PartInfo extends Attribute {
  /** The table's alias. Missing if the alias is not a literal. */
  readonly alias: string | undefined;
  readonly model: ModelInfo | undefined;
  /** Whether the part is optional. Missing if its type allows both. */
  readonly isOptional: boolean | undefined;
}

/** Describes a `computed` tag, which has a `column`, or a `many` or `one`, which has a `model`. */
export interface ComputedInfo extends Attribute {
  readonly is: string;
  readonly column?: ColumnInfo | undefined;
  readonly model?: ModelInfo | undefined;
  readonly isOptional?: boolean | undefined;
}

/** Describes a model as its type shows it. A valid model has columns or parts, but not both. */
export interface ModelInfo {
  /** Whether the model is a plain object of tags, which was not passed through `model()`. */
  readonly isPlain: boolean;
  readonly columns: readonly ColumnInfo[];
  readonly parts: readonly PartInfo[];
  readonly computed: readonly ComputedInfo[];
  /** The columns, parts and computed attributes together, in order. */
  readonly members: readonly (ColumnInfo | PartInfo | ComputedInfo)[];
  /** Whether the model is a single tag, and not an object of tags. */
  readonly isLone: boolean;
}

/** Whether a model or any of its parts has a `computed`, `many` or `one` tag. */
export function hasSql(model: ModelInfo | undefined): boolean {
  return (
    model !== undefined &&
    (model.computed.length > 0 || model.parts.some((part) => hasSql(part.model)))
  );
}

export function isFlat(model: ModelInfo | undefined): model is ModelInfo & { parts: [] } {
  return model?.parts.length === 0;
}

export function isJoin(model: ModelInfo | undefined): model is ModelInfo & { columns: [] } {
  return model?.columns.length === 0 && model.parts.length > 0;
}

function readColumn(source: Source, { name, declaration }: Attribute, tag: TypeMarker): ColumnInfo {
  const isOmitted = (field: string): boolean =>
    ((tag.type(field)?.flags ?? 0) & source.ts.TypeFlags.Undefined) !== 0;
  const traits = tag.type("traits");
  return {
    name,
    declaration,
    column: isOmitted("name") ? name : tag.text("name"),
    kind: tag.text("kind"),
    modifier: isOmitted("modifier") ? undefined : (tag.text("modifier") ?? null),
    traits: (traits && literalsOf(source, traits)) ?? [],
    get labels() {
      const value = tag.type("value");
      return value && literalsOf(source, value);
    },
  };
}

const modelsByType = new WeakMap<ts.Type, ModelInfo | undefined>();

/** Reads a model, a table, a tablename or a plain object of tags, if the type shows all of its attributes. */
export function readModel(source: Source, type: ts.Type | undefined): ModelInfo | undefined {
  if (type !== undefined && !modelsByType.has(type))
    modelsByType.set(type, readAttributes(source, type));
  return type && modelsByType.get(type);
}

function readAttributes(source: Source, type: ts.Type): ModelInfo | undefined {
  const { ts } = source;
  if (type.isUnion() || type.flags & ts.TypeFlags.Instantiable) return undefined;
  const marker = markerOf(source, type);
  if (marker && /^(?:column|tablename|computed|many|one)$/.test(marker.is ?? "")) {
    const member = readMember(source, { name: loneName, declaration: undefined }, type);
    // A single tag without a name of its own reads the result's only column.
    const isNameless = member && "kind" in member && marker.text("name") === undefined;
    return member && modelOf([isNameless ? { ...member, column: undefined } : member], false, true);
  }
  return readTags(source, marker === undefined ? type : marker.type("tags"), !marker);
}

function modelOf(members: ModelInfo["members"], isPlain: boolean, isLone = false): ModelInfo {
  const columns = members.filter((each) => "kind" in each);
  const parts = members.filter((each) => "alias" in each);
  return {
    isPlain,
    isLone,
    members,
    columns,
    parts,
    computed: members.filter((each) => "is" in each),
  };
}

function readTags(
  source: Source,
  tags: ts.Type | undefined,
  isPlain: boolean,
): ModelInfo | undefined {
  const { checker } = source;
  if (tags === undefined || tags.isUnion() || tags.getStringIndexType()) return undefined;
  const members = [];
  for (const property of checker.getPropertiesOfType(tags)) {
    const attribute = { name: property.getName(), declaration: property.declarations?.[0] };
    const member = readMember(source, attribute, checker.getTypeOfSymbol(property));
    if (member === undefined) return undefined;
    members.push(member);
  }
  return members.length > 0 ? modelOf(members, isPlain) : undefined;
}

function readMember(
  source: Source,
  attribute: Attribute,
  type: ts.Type,
): ModelInfo["members"][number] | undefined {
  const tag = type.isUnion() ? undefined : markerOf(source, type);
  if (tag?.is === "column") return readColumn(source, attribute, tag);
  if (tag?.is === "tablename")
    return {
      ...attribute,
      alias: tag.text("alias"),
      model: readTags(source, tag.type("tags"), false),
      isOptional: isOptional(source, tag),
    };
  const of = tag?.type("model");
  if (of === undefined || !/^(?:computed|many|one)$/.test(tag!.is ?? "")) return undefined;
  const common = { ...attribute, is: tag!.is! };
  if (tag!.is !== "computed")
    return { ...common, model: readModel(source, of), isOptional: isOptional(source, tag!) };
  const column = markerOf(source, of);
  return column && { ...common, column: readColumn(source, attribute, column) };
}

function isOptional({ ts, checker }: Source, tag: TypeMarker): boolean | undefined {
  const optional = tag.type("optional");
  const isKnown = optional && optional.flags & ts.TypeFlags.BooleanLiteral;
  return isKnown ? checker.isTypeAssignableTo(optional, checker.getTrueType()) : undefined;
}

export function modelAt(source: Source, node: ts.Node | undefined): ModelInfo | undefined {
  return node && readModel(source, source.checker.getTypeAtLocation(node));
}

/** Returns the literal in `name: tablename("alias", …)`, if the part is declared that way. */
export function aliasLiteral(source: Source, part: PartInfo): ts.StringLiteralLike | undefined {
  const { ts } = source;
  if (part.declaration === undefined || !ts.isPropertyAssignment(part.declaration))
    return undefined;
  let call = unwrap(source, part.declaration.initializer);
  while (ts.isCallExpression(call) && call.arguments.length === 0) {
    if (!ts.isPropertyAccessExpression(call.expression)) return undefined;
    call = unwrap(source, call.expression.expression);
  }
  const first = ts.isCallExpression(call) ? call.arguments[0] : undefined;
  return first && ts.isStringLiteralLike(first) && first.text === part.alias ? first : undefined;
}

/** A reader is an attribute that reads a column, with the part of a join model that holds it. */
export interface Reader {
  readonly attribute: ColumnInfo;
  readonly part: PartInfo | undefined;
}
