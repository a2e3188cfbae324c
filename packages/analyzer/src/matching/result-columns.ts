// Pairs each attribute of a query's model with a column of its result, and checks that it can read it.
import { isCode, lex, matchColumn, quote, quoteAll } from "fromsql/internal";
import type ts from "typescript";
import { sameName, type Catalog, type Description, type ResultColumn } from "../catalog.js";
import type { Context } from "../describe/context.js";
import { Nulls } from "../describe/nulls.js";
import { missingColumn } from "../reports/tag-fixes.js";
import { reportOn } from "../reports/tag-links.js";
import type { ColumnInfo, ComputedInfo, PartInfo, Reader } from "../source/models.js";
import type { Listed } from "../source/select-list.js";
import { modifierTraits } from "../source/modifiers.js";
import { readersOf, render } from "../source/rendering.js";
import type { Statement } from "../source/statements.js";
import type { QueryUsage } from "../source/usages.js";
import { Tracer, type Output } from "../sql/outputs.js";
import type { Mismatch } from "./mismatch.js";
import { nullProblem } from "./result-nulls.js";
import { typeMismatch } from "./result-types.js";

/** One text of a query, whose result is being checked. */
interface ResultCheck {
  readonly source: Context;
  readonly catalog: Catalog;
  readonly query: QueryUsage;
  readonly statement: Statement;
  /** The whole text is known. An unknown part could be a filter that keeps NULLs out. */
  readonly isWhole: boolean;
  readonly nulls: Nulls;
}

/** A column of the result, with the stored column that it comes from, if that could be traced. */
interface TracedColumn {
  readonly column: ResultColumn;
  readonly output?: Output | undefined;
}

/** A mismatch whose message names an attribute, and goes on with `text`. */
function mismatchOn(
  { source, query }: ResultCheck,
  attribute: ColumnInfo | PartInfo | ComputedInfo,
  text: string,
  part?: PartInfo,
): Mismatch {
  const { tag } = query.node;
  const places: [ts.Node, ts.Node] = [tag, query.call?.arguments[0] ?? tag];
  const found = reportOn(source, attribute, places, (name) => `The ${name} ${text}`, part);
  return { ...found, code: "model-mismatch" };
}

function refusesNull(source: Context, attribute: ColumnInfo): boolean {
  const traits = modifierTraits(source, attribute);
  return traits !== undefined && !traits.includes("orNull") && !traits.includes("nullable");
}

/** Checks that an attribute can read a column's type, and then that it can read its NULLs. */
function checkColumn(
  check: ResultCheck,
  reader: Reader,
  { column, output }: TracedColumn,
): Mismatch[] {
  const { attribute, part } = reader;
  const wrongType = typeMismatch(check.catalog, attribute, column, output, check.isWhole);
  if (wrongType) return [{ ...mismatchOn(check, attribute, wrongType.text, part), ...wrongType }];

  if (!check.isWhole || !refusesNull(check.source, attribute)) return [];
  const problem = nullProblem(reader, column.facts, output, check.nulls);
  if (problem === undefined) return [];
  const { code, missingPart, isOfSchema, text } = problem;
  if (missingPart) {
    const remedy = { kind: "optional", attribute: missingPart } as const;
    return [{ ...mismatchOn(check, missingPart, text), code, remedy }];
  }
  const remedy = { kind: "orNull", attribute } as const;
  return [{ ...mismatchOn(check, attribute, text, part), code, isOfSchema, remedy }];
}

/** Checks the generated SELECT list of a model that has computed attributes or nested queries. */
function checkSelectList(
  check: ResultCheck,
  list: readonly Listed[],
  columns: readonly ResultColumn[],
): Mismatch[] {
  return list.flatMap(({ reader, nested, computed }, at) => {
    const column = columns[at];
    if (nested === undefined) return reader && column ? checkColumn(check, reader, { column }) : [];
    const nestedFacts = column?.facts?.nested;
    if (nestedFacts === undefined) return [];

    const nestedColumns = nestedFacts.columns.map((facts) => ({ name: "", facts }));
    const mismatches = checkSelectList(check, nested.list, nestedColumns);
    if (check.isWhole && nestedFacts.mayBeEmpty && computed?.isOptional === false) {
      mismatches.push({
        ...mismatchOn(check, computed, "may find no row. Add .optional() to its one()."),
        code: "possible-null",
        remedy: { kind: "optional", attribute: computed },
      });
    }
    return mismatches;
  });
}

/** Finds, for each column of the result, where in the statement it comes from. */
function traceColumns(
  { source, catalog, query, statement }: ResultCheck,
  columns: readonly ResultColumn[],
): TracedColumn[] {
  const { shape } = statement;
  const code = lex(render(source, query, statement).text, shape.dialect.syntax).filter(isCode);
  const outputs = new Tracer(code, catalog).outputs({ start: 0, end: code.length });
  return columns.map((column, at) => {
    if (shape.generatesSelect)
      return { column, output: outputs.length === columns.length ? outputs[at] : undefined };
    const named = outputs.filter(
      ({ name }) => name !== undefined && sameName(catalog, name, column.name),
    );
    return { column, output: named.length === 1 ? named[0] : undefined };
  });
}

const namesOf = (result: readonly TracedColumn[]): string[] =>
  result.map(({ column }) => column.name);

/** Checks a model that is one tag, which reads a result's only column whatever its name. */
function checkLoneTag(
  check: ResultCheck,
  reader: Reader,
  result: readonly TracedColumn[],
): Mismatch[] {
  const [only] = result;
  if (only && result.length === 1) return checkColumn(check, reader, only);
  const text = `reads a result of one column, but this has ${quoteAll(namesOf(result))}. Select one, or use a model.`;
  return [mismatchOn(check, reader.attribute, text, reader.part)];
}

/** Checks an attribute of a query that has its own SELECT, where its column is found by name. */
function checkByName(
  check: ResultCheck,
  reader: Reader,
  name: string,
  result: readonly TracedColumn[],
): Mismatch[] {
  const { attribute, part } = reader;
  const matches = matchColumn(name, namesOf(result)).flatMap((at) => result[at] ?? []);
  if (matches.length > 1) {
    const text = `matches ${matches.length} columns called ${quote(name)}. Select only one, or rename the others with AS.`;
    return [mismatchOn(check, attribute, text, part)];
  }
  if (matches[0]) return checkColumn(check, reader, matches[0]);

  const outputs = result.map(({ column, output }) => ({ ...output, name: column.name }));
  const { meant, fixes } = missingColumn(check.source, attribute, outputs);
  const advice = meant ? `Did you mean ${quote(meant)}?` : "Select it, or name a column with AS.";
  const text = `needs the column ${quote(name)}, but the result has ${quoteAll(namesOf(result))}. ${advice}`;
  return [{ ...mismatchOn(check, attribute, text, part), fixes, remedy: { kind: "model" } }];
}

/** Finds the ways in which the result of one text of a query does not fit its model. */
export function checkResult(
  source: Context,
  catalog: Catalog,
  query: QueryUsage,
  statement: Statement,
  { columns }: Description,
  isWhole: boolean,
): Mismatch[] {
  const nulls = new Nulls(source, query, statement);
  const check = { source, catalog, query, statement, isWhole, nulls };
  if (statement.spliced) return checkSelectList(check, statement.spliced.list ?? [], columns);

  const { generatesSelect, effect } = statement.shape;
  const model = statement.model ?? query.model;
  const readers = readersOf(model);
  const [first] = readers;
  if (first === undefined) return [];
  if (columns.length === 0) {
    // A statement such as CALL may give columns that an engine cannot describe.
    if (effect === "other") return [];
    const text = "has no column, since the statement gives none. Add RETURNING, or use exec.";
    return [mismatchOn(check, first.attribute, text, first.part)];
  }

  const result = traceColumns(check, columns);
  return readers.flatMap((reader, position) => {
    if (model?.isLone && !generatesSelect) return checkLoneTag(check, reader, result);
    const name = reader.attribute.column;
    if (name === undefined) return [];
    if (!generatesSelect) return checkByName(check, reader, name, result);
    const generated = result[position];
    return generated ? checkColumn(check, reader, generated) : [];
  });
}
