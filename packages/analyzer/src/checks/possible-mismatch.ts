import { keyOf, quote, quoteAll, type Slot } from "fromsql/internal";
import type ts from "typescript";
import { findColumn, isBaseTable, sameName, type Catalog } from "../catalog.js";
import { traitsOf } from "../engines/index.js";
import { modelReports } from "../generate/model-reports.js";
import { checkRecord, checkWrites, tableAt } from "../matching/written-values.js";
import type { Check, FindingKind, Found, Report } from "../reports/check.js";
import { checkStatements } from "../reports/variants.js";
import { boundValues } from "../source/bound-values.js";
import { isDecimalAttribute } from "../source/decimals.js";
import { modelAt } from "../source/models.js";
import { memberNamed, rangeOf, unwrap, type Source } from "../source/source.js";
import { referTo } from "../source/imports.js";
import type { Statement } from "../source/statements.js";
import type { QueryUsage, RuntimeCall } from "../source/usages.js";

const arithmetic = new Set([..."+-*/%"]);
const comparison = new Set([..."<>=!"]);

/**
 * Whether the operand that ends or starts at `at` is more than a column, and so has no affinity
 * that would convert text.
 */
function isComputed({ code }: Statement, at: number, step: -1 | 1): boolean {
  if (keyOf(code[at]) === (step < 0 ? ")" : "(") || code[at]?.kind === "number") return true;
  while (keyOf(code[at + step]) === ".") at += 2 * step;
  const beyond = keyOf(code[at + step]);
  return arithmetic.has(beyond) || (step > 0 && beyond === "(");
}

/** Says what goes wrong if this parameter gets a decimal as text. */
function harmOf(statement: Statement, { at }: Slot): string | undefined {
  const { code, shape } = statement;
  const before = keyOf(code[at - 1]);
  const after = keyOf(code[at + 1]);
  const { inArithmetic, inComparison } = traitsOf(shape.dialect.name).decimalAsText;
  if (arithmetic.has(before) || arithmetic.has(after)) return inArithmetic;
  const isCompared = ([-1, 1] as const).some((step) => {
    let other = at + step;
    while (comparison.has(keyOf(code[other]))) other += step;
    const isBound = step < 0 && before === "BETWEEN";
    return (
      (other !== at + step || isBound) && isComputed(statement, isBound ? at - 2 : other, step)
    );
  });
  return isCompared ? inComparison : undefined;
}

function valueOf(
  source: Source,
  query: QueryUsage,
  { code }: Statement,
  slot: Slot,
): ts.Expression | undefined {
  if (slot.name === undefined)
    return code[slot.at]!.isLocal ? (code[slot.at]!.node as ts.Expression | undefined) : undefined;
  const bound = boundValues(source, query);
  const member = typeof bound === "object" ? memberNamed(source, bound, slot.name) : undefined;
  return member && source.ts.isPropertyAssignment(member) ? member.initializer : undefined;
}

function checkDecimals(source: Source, query: QueryUsage, statement: Statement): Found[] {
  return statement.shape.slots.flatMap((slot) => {
    const harm = statement.faults.length === 0 && harmOf(statement, slot);
    const node = harm && valueOf(source, query, statement, slot);
    if (!node || !isDecimalAttribute(source, node)) return [];
    const range = rangeOf(node);
    const { name, edits } = referTo(source, "sql", node);
    const wrapped = { ...range, text: `${name}.decimal(${node.getText()})` };
    const isString = source.checker.getTypeAtLocation(node).flags & source.ts.TypeFlags.StringLike;
    return {
      range,
      message: `This decimal is sent as text, and ${harm}. Pass it through sql.decimal.`,
      fixes: isString
        ? [{ title: "Use sql.decimal", edits: [...edits, wrapped], isOnlyAnswer: true }]
        : [],
    };
  });
}

/**
 * Checks that an upsert's `on` is a unique index of its table. With `where`, the upsert means a
 * partial index, which the catalog lacks, so nothing is checked.
 */
function checkUpsert(source: Source, catalog: Catalog, { node: call }: RuntimeCall): Report[] {
  const { ts } = source;
  const [target, , options] = call.arguments;
  const member = options && memberNamed(source, options, "on");
  if (!member || !ts.isPropertyAssignment(member) || memberNamed(source, options, "where"))
    return [];
  const list = unwrap(source, member.initializer);
  const found = target && tableAt(source, catalog, target);
  if (!ts.isArrayLiteralExpression(list) || !found || !isBaseTable(found.table)) return [];
  const { name, table } = found;
  const attributes = modelAt(source, target)?.columns ?? [];
  const columns = list.elements.flatMap((element) => {
    const column =
      ts.isStringLiteralLike(element) &&
      attributes.find((each) => each.name === element.text)?.column;
    return column && findColumn(catalog, table, column) ? [column] : [];
  });
  const isInDoubt =
    columns.length < list.elements.length ||
    catalog.doubtfulNames.includes(table.name.toLowerCase());
  const isMatched = table.uniqueKeys.some(
    (key) =>
      key.length === new Set(columns).size &&
      key.every((each) => columns.some((column) => sameName(catalog, column, each))),
  );
  if (isInDoubt || isMatched || columns.length === 0) return [];
  const message =
    `${quote(name)} has no unique index on just ${quoteAll(columns)}, by which this upsert could match a row. Add one. ` +
    'For a partial index give its condition in "where". For an index over an expression, write the INSERT ' +
    "yourself, as in ON CONFLICT (lower(email)).";
  return [{ range: rangeOf(list), subject: call, message }];
}

const check: Check = (source, usages) => {
  const catalog = source.schema?.catalog;
  const callsOf = (names: RegExp): RuntimeCall[] =>
    catalog ? usages.calls.filter(({ name }) => names.test(name)) : [];
  return [
    ...usages.queries.flatMap((query) =>
      checkStatements(source, query, (statement) => [
        ...checkDecimals(source, query, statement),
        ...(catalog ? checkWrites(source, catalog, query, statement) : []),
      ]),
    ),
    ...modelReports(source, usages, "possible-mismatch"),
    ...callsOf(/^upsert(?:Many)?$/).flatMap((call) => checkUpsert(source, catalog!, call)),
    ...callsOf(/^(?:(?:insert|upsert)(?:Many)?|patch|update)$/).flatMap((call) =>
      checkRecord(source, catalog!, call),
    ),
  ];
};

export const possibleMismatch = {
  code: "possible-mismatch",
  number: 770016,
  severity: "warning",
  summary: "A value or an option is unlikely to fit what the database does with it",
  check,
} as const satisfies FindingKind;
