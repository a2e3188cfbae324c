// Checks a statement that has unknown parts. The engine gets a sketch, which has placeholder SQL
// for each such part, and only answers that no other text there could change are believed.
import { isCode, isName, keyOf, lex, nameOf } from "fromsql/internal";
import type { Catalog, Refusal } from "../catalog.js";
import type { Rendering } from "../source/rendering.js";
import type { SourcePiece } from "../source/pieces.js";
import { withPieces, type Statement } from "../source/statements.js";
import { culpritOf, isSyntaxError } from "../sql/culprit.js";
import { entryNamed, scopeAt } from "../sql/scope.js";
import { qualifierOf } from "../sql/tokens.js";

export interface Sketch {
  readonly statement: Statement;
  /** The clause of each unknown part. */
  readonly clauses: readonly string[];
  /** The number of code tokens before the first unknown part. */
  readonly knownCount: number;
}

const words = (text: string): Set<string> => new Set(text.split(" "));
const clauseWords = words(
  "WITH SELECT FROM JOIN INTO UPDATE USING ON WHERE HAVING BY LIMIT OFFSET SET VALUES RETURNING",
);
/** The text in these clauses adds no table and no column to the rest of the statement. */
const closedClauses = words("WHERE HAVING BY LIMIT OFFSET SET VALUES (ON)");
const beforeOperand = words(
  "SELECT WHERE HAVING ON AND OR NOT WHEN THEN ELSE BETWEEN LIKE ILIKE RETURNING DISTINCT",
);

function clauseWordAt(code: readonly SourcePiece[], position: number): string {
  let isEnclosed = false;
  for (let at = position - 1, depth = 0; at >= 0; at--) {
    const key = keyOf(code[at]);
    if (key === ")") depth++;
    else if (key === "(" && depth > 0) depth--;
    else if (key === "(") isEnclosed = true;
    else if (depth === 0 && clauseWords.has(key) && keyOf(code[at - 1]) !== ".")
      return key === "ON" && isEnclosed ? "(ON)" : key;
  }
  return "WITH";
}

/** Returns SQL that is valid at this place in most statements. `previous` is the token before it. */
function standIn(
  { code, shape }: Statement,
  at: number,
  previous: SourcePiece | undefined,
  catalog: Catalog,
): string {
  const clause = clauseWordAt(code, at);
  const before = keyOf(previous);
  const startsItem = before === clause || before === ",";
  if (clause === "BY" && startsItem) return "(SELECT 1)";
  if (before === "LIMIT" || before === "OFFSET") return "1";
  if (clause === "SET" && startsItem) {
    const named = code.filter(isName).map(nameOf);
    const columns = scopeAt(code, at, catalog).entries[0]?.table?.columns ?? [];
    const column = columns.findLast(
      ({ name, isGenerated }) => !isGenerated && !named.includes(name),
    );
    return `${shape.dialect.quoteName(column?.name ?? "?")}${keyOf(code[at + 1]) === "=" ? "" : " = NULL"}`;
  }
  const needsOperand =
    beforeOperand.has(before) || (previous?.kind === "symbol" && !")]*".includes(before));
  return needsOperand ? "NULL" : "";
}

const sketches = new WeakMap<Statement, { catalog: Catalog; sketch: Sketch }>();

/**
 * Replaces a statement's unknown parts with placeholder SQL. Returns undefined if it has none, or
 * if it cannot be checked in this way.
 */
export function sketchOf(statement: Statement, catalog: Catalog): Sketch | undefined {
  const { code, shape } = statement;
  const knownCount = code.findIndex((piece) => piece.unknown);
  // A statement such as CREATE SCHEMA is often meant for only one of the databases that a program runs on.
  if (knownCount === -1 || statement.spliced?.unknown || shape.effect === "other") return undefined;
  if (sketches.get(statement)?.catalog === catalog) return sketches.get(statement)!.sketch;
  const pieces: SourcePiece[] = [];
  const clauses: string[] = [];
  for (const piece of statement.pieces) {
    if (!piece.unknown) {
      pieces.push(piece);
      continue;
    }
    const at = code.indexOf(piece);
    if (qualifierOf(code, at)) pieces.length = pieces.lastIndexOf(code[at - 2]!);
    clauses.push(clauseWordAt(code, at));
    const text = ` ${standIn(statement, at, pieces.findLast(isCode), catalog)} `;
    for (const token of lex(text, shape.dialect.syntax))
      pieces.push({ ...piece, ...token, unknown: undefined, node: undefined, identity: undefined });
  }
  const sketch = { statement: withPieces(statement, pieces, shape.dialect), clauses, knownCount };
  sketches.set(statement, { catalog, sketch });
  return sketch;
}

/**
 * Whether a sketch's error, or its result's columns if there is no error, would be the same for any
 * text in the unknown parts.
 */
export function holdsAnyway(
  { statement, clauses, knownCount }: Sketch,
  refusal: Refusal | undefined,
  { offsets }: Rendering,
  catalog: Catalog,
): boolean {
  const areClosed = clauses.every((clause) => closedClauses.has(clause));
  if (refusal === undefined) return areClosed;
  if (isSyntaxError(refusal))
    return refusal.offset !== undefined && refusal.offset <= (offsets[knownCount - 1] ?? -1);
  const culprit = culpritOf(refusal);
  if (culprit === undefined || clauses.includes("WITH")) return false;
  const { code } = statement;
  const { kind, name, qualifier } = culprit;
  if (kind === "function") return !catalog.functions.includes(name);
  if (kind === "table" || kind === "type") return true;
  const isOfKnownTable = (at: number): boolean => {
    const alias = qualifierOf(code, at);
    return (
      alias !== undefined &&
      nameOf(code[at]!).toLowerCase() === name.toLowerCase() &&
      entryNamed(scopeAt(code, at, catalog), alias, catalog)?.table !== undefined
    );
  };
  if (kind === "column" && qualifier !== undefined && [...code.keys()].some(isOfKnownTable))
    return true;
  // An unknown part after SET may hold a FROM clause.
  return areClosed && !(clauses.includes("SET") && (kind === "alias" || qualifier !== undefined));
}
