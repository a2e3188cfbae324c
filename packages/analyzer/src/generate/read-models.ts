// Reads a file of models by its syntax alone, since it must also work where the file no longer compiles.
import type ts from "typescript";
import type { TypeScript } from "../typescript.js";

/** An attribute as it is written, such as `age: column.int("years").orNull()`. */
export interface WrittenTag {
  readonly attribute: string;
  readonly member: ts.PropertyAssignment;
  /** The call that makes the tag, such as `column.int("years")`. */
  readonly maker: ts.CallExpression;
  /** The kind of tag, such as "int". A plain `column()` has none. */
  readonly kind: string | undefined;
  readonly column: string;
  /** The name of the tag's modifier, or `null` if it has one that is not a literal. */
  readonly modifier: string | null | undefined;
  /** The calls that follow the maker, such as `.orNull()`, by their names. */
  readonly steps: ReadonlyMap<string, ts.CallExpression>;
}

/** A table as it is written, such as `const users = table("users", User)`. */
export interface WrittenTable {
  readonly name: string;
  readonly declaration: ts.VariableDeclaration;
  readonly call: ts.CallExpression;
}

export interface WrittenModel {
  readonly name: string;
  readonly declaration: ts.VariableDeclaration;
  readonly object: ts.ObjectLiteralExpression;
  readonly tags: readonly WrittenTag[];
  /** The model's row type, if it is declared just as `pull` declares it. */
  readonly rowType: ts.TypeAliasDeclaration | undefined;
  /** The tables that are declared with this model. */
  readonly tables: readonly WrittenTable[];
}

const makerName = /^column(?:\.(?<method>\w+))?$/;

/** Reads a member of a model, if it is a tag that is written out with a literal name. */
export function readTag(
  ts: TypeScript,
  member: ts.ObjectLiteralElementLike,
): WrittenTag | undefined {
  if (!ts.isPropertyAssignment(member) || ts.isComputedPropertyName(member.name)) return undefined;
  const steps = new Map<string, ts.CallExpression>();
  let maker = member.initializer;
  while (
    ts.isCallExpression(maker) &&
    ts.isPropertyAccessExpression(maker.expression) &&
    ts.isCallExpression(maker.expression.expression)
  ) {
    steps.set(maker.expression.name.text, maker);
    maker = maker.expression.expression;
  }
  if (!ts.isCallExpression(maker)) return undefined;
  const match = makerName.exec(maker.expression.getText());
  if (match === null) return undefined;

  const method = match.groups?.["method"];
  // `column.of` takes a class before the name and the modifier.
  const [name, modifier] = maker.arguments.slice(method === "of" ? 1 : 0);
  if (name && !ts.isStringLiteralLike(name)) return undefined;
  return {
    attribute: member.name.text,
    member,
    maker,
    kind: method === "of" ? "scanner" : method,
    column: name?.text ?? member.name.text,
    modifier: modifier && (ts.isStringLiteralLike(modifier) ? modifier.text : null),
    steps,
  };
}

export function readTags(ts: TypeScript, object: ts.ObjectLiteralExpression): WrittenTag[] {
  return object.properties.flatMap((member) => readTag(ts, member) ?? []);
}

/** The strings of a type such as `"new" | "paid"`, or `undefined` if it holds anything else. */
export function labelsIn(ts: TypeScript, type: ts.TypeNode): string[] | undefined {
  const labels = (ts.isUnionTypeNode(type) ? type.types : [type]).map((member) =>
    ts.isLiteralTypeNode(member) && ts.isStringLiteral(member.literal)
      ? member.literal.text
      : undefined,
  );
  return labels.every((label) => label !== undefined) ? labels : undefined;
}

interface CallResult {
  readonly declaration: ts.VariableDeclaration;
  readonly call: ts.CallExpression;
}

/** The top-level variables that hold the result of a call to this function. */
function resultsOf(ts: TypeScript, file: ts.SourceFile, callee: string): CallResult[] {
  return file.statements
    .filter(ts.isVariableStatement)
    .flatMap((statement) => statement.declarationList.declarations)
    .flatMap((declaration) => {
      const call = declaration.initializer;
      const isResult = call && ts.isCallExpression(call) && call.expression.getText() === callee;
      return isResult ? [{ declaration, call }] : [];
    });
}

export function readModels(ts: TypeScript, file: ts.SourceFile): WrittenModel[] {
  const tablesByModel = new Map<string, WrittenTable[]>();
  for (const { declaration, call } of resultsOf(ts, file, "table")) {
    const [name, model] = call.arguments;
    if (!name || !model || !ts.isStringLiteralLike(name)) continue;
    const others = tablesByModel.get(model.getText()) ?? [];
    tablesByModel.set(model.getText(), [...others, { name: name.text, declaration, call }]);
  }
  const types = new Map(
    file.statements.filter(ts.isTypeAliasDeclaration).map((type) => [type.name.text, type]),
  );
  return resultsOf(ts, file, "model").flatMap(({ declaration, call }): WrittenModel[] => {
    const [object] = call.arguments;
    if (!object || !ts.isObjectLiteralExpression(object)) return [];
    const name = declaration.name.getText();
    const type = types.get(name);
    const isRowType = type?.type.getText().replace(/\s/g, "") === `Row<typeof${name}>`;
    return [
      {
        name,
        declaration,
        object,
        tags: readTags(ts, object),
        rowType: isRowType ? type : undefined,
        tables: tablesByModel.get(name) ?? [],
      },
    ];
  });
}

/** Every name that the file declares or imports. */
export function namesIn(ts: TypeScript, file: ts.SourceFile): Set<string> {
  const names = new Set<string>();
  const visit = (node: ts.Node): void => {
    const { name } = node as ts.NamedDeclaration;
    if (name && ts.isIdentifier(name)) names.add(name.text);
    else if (!ts.isExpression(node)) node.forEachChild(visit);
  };
  file.forEachChild(visit);
  return names;
}
