import type ts from "typescript";
import type { Edit } from "../ranges.js";
import { symbolAt, type Source } from "./source.js";
import { inQuotesOf, newlineOf } from "./style.js";
import { isRuntimeFile } from "./type-markers.js";

/**
 * For each export, `member` is a property that identifies it, and `otherName` is the name to import
 * it under when its own name is taken.
 */
const exports = {
  sql: { member: "unsafe", otherName: "fromsql" },
  tablename: { member: undefined, otherName: "sqlTablename" },
  column: { member: "timestamp", otherName: "sqlColumn" },
};

/** Returns a name for one of fromsql's exports at `place`, and the edits that import it if needed. */
export function referTo(
  source: Source,
  wanted: keyof typeof exports,
  place: ts.Node,
): { name: string; edits: Edit[] } {
  const { ts, checker } = source;
  const file = place.getSourceFile();
  const { member, otherName } = exports[wanted];
  const isOurs = (symbol: ts.Symbol): boolean => {
    const type = checker.getTypeOfSymbolAtLocation(symbol, place);
    const found = member ? type.getProperty(member) : type.getSymbol();
    return found?.declarations?.some((each) => isRuntimeFile(ts, each.getSourceFile())) ?? false;
  };
  const inScope = checker.resolveName(
    wanted,
    place,
    ts.SymbolFlags.Value | ts.SymbolFlags.Alias,
    false,
  );
  if (inScope && isOurs(inScope)) return { name: wanted, edits: [] };

  const imports = file.statements.filter(ts.isImportDeclaration);
  const bindings = imports
    .filter(({ moduleSpecifier }) => (moduleSpecifier as ts.StringLiteral).text === "fromsql")
    .flatMap(({ importClause: clause }) =>
      clause && !ts.isTypeOnlyImportDeclaration(clause) ? (clause.namedBindings ?? []) : [],
    );
  const namespace = bindings.find(ts.isNamespaceImport);
  if (namespace) return { name: `${namespace.name.text}.${wanted}`, edits: [] };
  const specifiers = bindings.filter(ts.isNamedImports).flatMap(({ elements }) => elements);
  const renamed = specifiers.find(
    ({ name, propertyName }) => propertyName && symbolAt(source, name)?.name === wanted,
  );
  if (renamed) return { name: renamed.name.text, edits: [] };

  const name = inScope ? otherName : wanted;
  const insert = (at: number, text: string): { name: string; edits: Edit[] } => ({
    name,
    edits: [{ start: at, end: at, text }],
  });
  const specifier = inScope ? `${wanted} as ${name}` : name;
  if (specifiers.length > 0) return insert(specifiers.at(-1)!.end, `, ${specifier}`);
  const usesRequire =
    /\.c?jsx?$/.test(file.fileName) && imports.length === 0 && file.text.includes("require(");
  const from = inQuotesOf(file, '"fromsql"');
  const line = usesRequire
    ? `const { ${specifier.replace(" as", ":")} } = require(${from});`
    : `import { ${specifier} } from ${from};`;
  const isDirective = (statement: ts.Statement): boolean =>
    ts.isExpressionStatement(statement) && ts.isStringLiteral(statement.expression);
  const first = file.statements.find((statement) => !isDirective(statement))!;
  return insert(first.getStart(file, true), line + newlineOf(file));
}
