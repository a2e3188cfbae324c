import {
  findAlias,
  isName,
  keyOf,
  lex,
  nameOf,
  parameterAdvice,
  quote,
  readFromClause,
} from "fromsql/internal";
import { findTable, type Catalog, type Refusal } from "../catalog.js";
import type { Context } from "../describe/context.js";
import { describeAround } from "../describe/descriptions.js";
import { mayBeProvided } from "../describe/other-branches.js";
import { traitsOf } from "../engines/index.js";
import type { Check, FindingKind, Found, Report } from "../reports/check.js";
import { checkStatements, placeOf, type Sighting } from "../reports/variants.js";
import { missingColumn } from "../reports/tag-fixes.js";
import { linkTo } from "../reports/tag-links.js";
import { mendText } from "../reports/text-fixes.js";
import type { Reader } from "../source/models.js";
import { readersOf, render, type Rendering } from "../source/rendering.js";
import type { SourcePiece } from "../source/pieces.js";
import { coverageOf, statementsOf, type Statement } from "../source/statements.js";
import type { QueryUsage } from "../source/usages.js";
import { culpritOf, isSyntaxError, type Culprit } from "../sql/culprit.js";
import { entryNamed, isTablePlace, scopeAt, type Scope } from "../sql/scope.js";
import { folded, qualifierOf } from "../sql/tokens.js";

interface Refused {
  readonly source: Context;
  readonly catalog: Catalog;
  readonly query: QueryUsage;
  readonly statement: Statement;
  readonly rendering: Rendering;
  readonly refusal: Refusal;
  readonly culprit: Culprit | undefined;
}

const equal = (a: string | undefined, b: string | undefined): boolean =>
  a?.toLowerCase() === b?.toLowerCase();

/**
 * Returns the index of the code token at the engine's offset. Without an offset, it looks for the
 * token that spells the name at fault.
 */
function findToken({
  statement: { code, shape },
  rendering,
  refusal,
  culprit,
  catalog,
}: Refused): number {
  const spells = (at: number): boolean => {
    const qualifier = culprit?.kind === "column" ? culprit.qualifier : undefined;
    const isQualified =
      qualifier === undefined || equal(qualifierOf(code, at)?.text.replaceAll('"', ""), qualifier);
    return isName(code[at]) && equal(nameOf(code[at]), culprit?.name) && isQualified;
  };
  if (refusal.offset === undefined) {
    const parameter = /parameter \$(\d+)/.exec(refusal.message)?.[1];
    if (parameter !== undefined)
      return shape.slots[shape.numbering.numbers.indexOf(Number(parameter))]!.at;
    if (refusal.message === "incomplete input") return code.length - 1;
    const named = [...code.keys()].filter(spells);
    const isTable = (at: number): boolean => isTablePlace(code, at, scopeAt(code, at, catalog));
    const followsUsing = (at: number): boolean => keyOf(code[at - 2]) === "USING";
    const isColumn = (at: number): boolean => !isTable(at) && qualifierOf(code, at) === undefined;
    const best =
      culprit?.kind === "table"
        ? named.find(isTable)
        : (named.find(followsUsing) ?? named.find(isColumn));
    return best ?? named[0] ?? Math.min(shape.verbAt, code.length - 1);
  }
  const first = rendering.offsets.findLastIndex(
    (offset) => offset !== undefined && offset <= refusal.offset!,
  );
  // An engine may point at the start of `a.b.c`, or of a whole clause, whichever part is wrong.
  const named = [...code.keys()].filter((at) => at >= first && spells(at));
  const isColumn = culprit?.kind === "column" || culprit?.kind === "ambiguous";
  return named.find((at) => !isColumn || keyOf(code[at + 1]) !== ".") ?? Math.max(first, 0);
}

/** Returns the attribute whose column the engine refused, if the error is in the generated SELECT. */
function findReader({
  query,
  statement: { shape, code, model = query.model },
  rendering,
  refusal,
}: Refused): Reader | undefined {
  const start = rendering.offsets[shape.fromAt]!;
  const end =
    (rendering.offsets[shape.fromAt + 1] ?? rendering.text.length) -
    code[shape.fromAt]!.text.length;
  if (!shape.generatesSelect || refusal.offset === undefined || refusal.offset < start)
    return undefined;
  const before = lex(rendering.text.slice(start, refusal.offset), shape.dialect.syntax).map(keyOf);
  if (refusal.offset >= end || before.includes("FROM")) return undefined;
  return readersOf(model)[before.filter((key) => key === ",").length];
}

function sentence({ message }: Refusal): string {
  const words = message
    .replace(/ - should this be a string literal.*/, "")
    .replace(/\$\d+/, "this parameter");
  const cast = /determine data type of|inconsistent types deduced|is not unique/.test(message)
    ? " Add a cast, such as ${value}::text."
    : "";
  const index = /no unique or exclusion constraint matching/.test(message)
    ? " Name the columns of a unique index, or add one in a migration."
    : "";
  return `${words[0]!.toUpperCase()}${words.slice(1).replace("parameter this", "this")}.${cast}${index}`;
}

function mendTag(
  { source, culprit }: Refused,
  attribute: Reader["attribute"],
  entries: Scope["entries"],
): ReturnType<typeof missingColumn> {
  const outputs = culprit?.kind === "column" ? entries.flatMap(({ columns }) => columns) : [];
  return missingColumn(source, attribute, outputs);
}

function suggestColumn(meant: string | undefined): string {
  return meant ? ` Did you mean ${quote(meant)}? A tag takes its column's name first.` : "";
}

function inGeneratedSelect(refused: Refused, { attribute, part }: Reader): Found[] {
  const { source, catalog, query, statement, refusal, culprit } = refused;
  const { code, shape } = statement;
  const clause = readFromClause(code, shape.fromAt);
  const alias = part && findAlias(clause, part.alias!)?.at(-1);
  // A missing alias is reported as unknown-tablename.
  if (part && alias === undefined) return [];
  const scope = scopeAt(code, shape.fromAt, catalog);
  const entries = alias ? [entryNamed(scope, alias, catalog) ?? []].flat() : scope.entries;
  const { meant, fixes } = mendTag(refused, attribute, entries);
  const advice =
    culprit?.kind === "ambiguous"
      ? ' Say which table it comes from, with tablename("alias", Model).'
      : suggestColumn(meant);
  const { words, related } = linkTo(source, attribute, query.node, part);
  const message = `The generated SELECT fails at the ${words}. ${sentence(refusal)}${advice}`;
  return [{ range: code[shape.fromAt]!.range, message, related, fixes }];
}

/** Reports a missing column on the FROM of the query, outer or nested, that lacks it. */
function inSplicedSelect(refused: Refused, piece: SourcePiece, { entries }: Scope): Sighting {
  const { source, query, refusal, culprit } = refused;
  const { attribute, part } = piece.reader!;
  const { meant, fixes } = mendTag(refused, attribute, entries);
  const advice =
    culprit?.kind === "ambiguous"
      ? " The query's own tables have it twice, or not at all. Say which is meant, with tablename."
      : suggestColumn(meant === attribute.column ? undefined : meant);
  const { words, related } = linkTo(source, attribute, query.node, part);
  return {
    ...placeOf(piece),
    related,
    fixes,
    message: `The generated SELECT fails at the ${words}. ${sentence(refusal)}${advice}`,
  };
}

/**
 * Reports an unquoted table name that is an SQL keyword. The engine's own message then blames
 * something else, or says little.
 */
function unquotedTable(refused: Refused): Sighting | undefined {
  const { catalog, statement, refusal } = refused;
  const { code, shape } = statement;
  const blamed = isSyntaxError(refusal) ? findToken(refused) : -1;
  const piece = code.find(
    (token, at) =>
      token.kind === "word" &&
      ["FROM", "JOIN", "INTO", "UPDATE"].includes(keyOf(code[at - 1])) &&
      (at === blamed || traitsOf(catalog.dialect).bareCalls?.test(keyOf(token))) &&
      findTable(catalog, [folded(catalog, token)]),
  );
  if (piece === undefined) return undefined;
  const text = shape.dialect.quoteName(folded(catalog, piece)).replaceAll("`", "\\`");
  const { start, end } = piece.written;
  const fix = { title: `Change to ${text}`, edits: [{ start, end, text }], isOnlyAnswer: true };
  return {
    ...placeOf(piece),
    message: `Without quotes, ${piece.text} is a word of SQL's own. To name the table, quote it: ${text}.`,
    fixes: piece.isExact ? [fix] : [],
  };
}

function inTypedText(refused: Refused): Sighting {
  const { source, catalog, statement, refusal, culprit } = refused;
  const { code, shape } = statement;
  const blamed = findToken(refused);
  if (code[blamed]!.reader)
    return inSplicedSelect(refused, code[blamed]!, scopeAt(code, blamed, catalog));
  const { at, meant, fixes } = mendText(source, code, blamed, culprit, refusal);
  const piece = code[at]!;
  const lacksStart = at === 0 && ["WHERE", "JOIN", "ORDER", "LIMIT"].includes(keyOf(piece));
  const misplaced = isSyntaxError(refusal) && parameterAdvice(code, shape.dialect);
  let advice = "";
  if (meant) advice = ` Did you mean ${quote(meant)}?`;
  else if (lacksStart) advice = " A model names no table: start with FROM.";
  else if (culprit?.kind === "ambiguous") advice = " Put its table's alias before it.";
  else if (misplaced) advice = ` ${misplaced}`;
  return { ...placeOf(piece), message: sentence(refusal) + advice, fixes };
}

/**
 * An engine stops at its first fault. So a text that is refused for a reason of a lower rank, which a
 * combination of branches that never happens can have, says nothing against a fault of a higher one.
 */
const Rank = { syntax: 0, needsBranch: 1, other: 2, misspelt: 3 };

function checkQuery(source: Context, catalog: Catalog, query: QueryUsage): Report[] {
  const all = statementsOf(source, query);
  const rankOf = ({ refusal, culprit, statement }: Refused): number => {
    if (isSyntaxError(refusal)) return Rank.syntax;
    const isKnownFunction =
      culprit?.kind === "function" && catalog.functions.includes(culprit.name);
    if (culprit === undefined || culprit.kind === "ambiguous" || isKnownFunction) return Rank.other;
    return mayBeProvided(culprit, statement, all, catalog) ? Rank.needsBranch : Rank.misspelt;
  };
  const accepted = new Set<Statement>();
  const refusals = new Map<Statement, Refused & { rank: number }>();
  for (const given of all) {
    const around = describeAround(source, query, given);
    const refusal = around?.description.refusal;
    if (around && !refusal) accepted.add(given);
    if (!around || !refusal) continue;
    const { statement } = around;
    const refused = {
      source,
      catalog,
      query,
      statement,
      rendering: render(source, query, statement),
      refusal,
      culprit: culpritOf(refusal),
    };
    refusals.set(given, { ...refused, rank: rankOf(refused) });
  }
  return checkStatements(source, query, (statement) => {
    const refused = refusals.get(statement);
    if (refused === undefined) return [];
    const { rank } = refused;
    // Without every combination, the one that has the other branch may be missing.
    const needsAll = rank === Rank.needsBranch && coverageOf(source, query) !== "combinations";
    const isHiddenIn = (other: Statement): boolean =>
      rank === Rank.misspelt
        ? !accepted.has(other)
        : !needsAll && (refusals.get(other)?.rank ?? rank) < rank;
    const reader = refused.statement.spliced ? undefined : findReader(refused);
    const unquoted = unquotedTable(refused);
    const found =
      reader && !unquoted ? inGeneratedSelect(refused, reader) : [unquoted ?? inTypedText(refused)];
    return found.map((each) => ({ ...each, needsAll, isHiddenIn }));
  });
}

const check: Check = (source, { queries }) => {
  const catalog = source.schema?.catalog;
  return catalog ? queries.flatMap((query) => checkQuery(source, catalog, query)) : [];
};

export const invalidSql = {
  code: "invalid-sql",
  number: 770011,
  severity: "error",
  summary: "The database refuses a statement",
  check,
} as const satisfies FindingKind;
