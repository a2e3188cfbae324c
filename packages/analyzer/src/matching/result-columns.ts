import { isCode, lex, matchColumn, quote, quoteAll } from "fromsql/internal";
import type ts from "typescript";
import {
  sameName,
  type Catalog,
  type Description,
  type ResultColumn,
  type SqlType,
} from "../catalog.js";
import type { Context } from "../describe/context.js";
import { Nulls } from "../describe/nulls.js";
import { missingColumn } from "../reports/tag-fixes.js";
import { reportOn } from "../reports/tag-links.js";
import type { ColumnInfo, Reader } from "../source/models.js";
import type { Listed } from "../source/select-list.js";
import { modifierTraits } from "../source/modifiers.js";
import { readersOf, render } from "../source/rendering.js";
import type { Source } from "../source/source.js";
import type { Statement } from "../source/statements.js";
import type { QueryUsage } from "../source/usages.js";
import { Tracer, type Output } from "../sql/outputs.js";
import type { Mismatch } from "./mismatch.js";
import { anyExpression, labelProblem, storedAs, typeProblem } from "./readable-types.js";
import { nullProblem } from "./result-nulls.js";

function refusesNull(source: Source, attribute: ColumnInfo): boolean {
  return (
    modifierTraits(source, attribute)?.every(
      (trait) => trait !== "orNull" && trait !== "nullable",
    ) ?? false
  );
}

/** A stored column's declared type, which says more than the engine's. Otherwise the engine's, where it tells one. */
export function typeOfColumn({ type, facts }: ResultColumn): SqlType | undefined {
  const { origin, type: inferred } = facts?.typing ?? {};
  if (origin || type === undefined) return inferred ?? type;
  // A count is wide by its type alone, and MySQL has no type for the result of a comparison.
  const isNarrower =
    /integer|boolean/.test(`${inferred?.sort}`) && !inferred!.name.startsWith("bigint");
  return isNarrower && /^(?:big)?int$/.test(type.name) ? inferred : type;
}

/** What the tokens alone show is an error. What it takes inference to find is a warning. */
function typeMismatch(
  { dialect }: Catalog,
  of: ColumnInfo,
  column: ResultColumn,
  output: Output | undefined,
  isWhole: boolean,
): (Pick<Mismatch, "code" | "remedy" | "isOfSchema"> & { text: string }) | undefined {
  const stored = output?.origin?.table.kind === "view" ? undefined : output?.origin?.column.type;
  const plain = stored ?? column.type;
  const type = stored ?? (isWhole ? typeOfColumn(column) : plain);
  if (type === undefined) return undefined;
  const { typing = {}, isNarrowed = true } = (isWhole && column.facts) || {};
  const isOfSchema = (stored ?? typing.origin) !== undefined;
  const sure = plain && typeProblem(of, plain, dialect, stored ? storedAs(stored) : anyExpression);
  // Nothing is known of what a function that we do not know may spell.
  const maySpell = !typing.origin && (typing.isSpelling ?? typing.type === undefined);
  const leeway = { maySpell, hasFractions: typing.hasFractions ?? false };
  const text = sure ?? (stored ? undefined : typeProblem(of, type, dialect, leeway));
  const code = sure ? "model-mismatch" : "possible-mismatch";
  if (text) return { code, text, isOfSchema, remedy: { is: "type", of, type } };
  const ofLabels = labelProblem(of, type, isNarrowed);
  return ofLabels
    ? { code, text: ofLabels, isOfSchema, remedy: { is: "labels", of, type } }
    : undefined;
}

/** How a query's result fits its model. */
export function checkResult(
  source: Context,
  catalog: Catalog,
  query: QueryUsage,
  statement: Statement,
  { columns }: Description,
  knowsFilters: boolean,
): Mismatch[] {
  const { shape } = statement;
  const model = statement.model ?? query.model;
  const readers = readersOf(model);
  const names = columns.map(({ name }) => name);
  const where: [ts.Node, ts.Node] = [query.node.tag, query.call?.arguments[0] ?? query.node.tag];
  const report = ({ attribute, part }: Reader, rest: string): Mismatch => ({
    ...reportOn(source, attribute, where, (words) => `The ${words} ${rest}`, part),
    code: "model-mismatch",
  });
  const nulls = new Nulls(source, query, statement);
  const mismatchOf = (reader: Reader, column: ResultColumn, output?: Output): Mismatch[] => {
    const { attribute, part } = reader;
    const misfit = typeMismatch(catalog, attribute, column, output, knowsFilters);
    if (misfit) return [{ ...report(reader, misfit.text), ...misfit }];
    const problem =
      knowsFilters &&
      refusesNull(source, attribute) &&
      nullProblem(reader, column.facts, output, nulls);
    if (!problem) return [];
    const { code, isOfPart, isOfSchema, text } = problem;
    return isOfPart
      ? [
          {
            ...reportOn(source, part!, where, (words) => `The ${words} ${text}`),
            code,
            remedy: { is: "optional", of: part! },
          },
        ]
      : [{ ...report(reader, text), code, isOfSchema, remedy: { is: "orNull", of: attribute } }];
  };
  const checkList = (list: readonly Listed[], found: readonly ResultColumn[]): Mismatch[] =>
    list.flatMap(({ reader, nested, computed }, at) => {
      const column = found[at];
      const inner = column?.facts?.nested;
      if (nested === undefined) return column ? mismatchOf(reader!, column) : [];
      if (inner === undefined) return [];
      const within = checkList(
        nested.list,
        inner.columns.map((facts) => ({ name: "", facts })),
      );
      if (!knowsFilters || !inner.mayBeEmpty || computed!.isOptional !== false) return within;
      const message = (words: string): string =>
        `The ${words} may find no row. Add .optional() to its one().`;
      const remedy = { is: "optional", of: computed! } as const;
      return [
        ...within,
        { ...reportOn(source, computed!, where, message), code: "possible-null", remedy },
      ];
    });
  if (statement.spliced) return checkList(statement.spliced.list ?? [], columns);
  if (readers.length === 0 || (shape.effect === "other" && columns.length === 0)) return [];
  if (columns.length === 0) {
    return [
      report(
        readers[0]!,
        "has no column, since the statement gives none. Add RETURNING, or use exec.",
      ),
    ];
  }

  const code = lex(render(source, query, statement).text, shape.dialect.syntax).filter(isCode);
  const outputs = new Tracer(code, catalog).outputs({ start: 0, end: code.length });
  const outputFor = (index: number): Output | undefined => {
    if (shape.generatesSelect)
      return outputs.length === columns.length ? outputs[index] : undefined;
    const named = outputs.filter(
      ({ name }) => name !== undefined && sameName(catalog, name, names[index]!),
    );
    return named.length === 1 ? named[0] : undefined;
  };

  return readers.flatMap((reader, position): Mismatch[] => {
    const { attribute } = reader;
    if (model!.isLone && !shape.generatesSelect) {
      const rest = `reads a result of one column, but this has ${quoteAll(names)}. Select one, or use a model.`;
      return names.length === 1
        ? mismatchOf(reader, columns[0]!, outputFor(0))
        : [report(reader, rest)];
    }
    if (attribute.column === undefined) return [];
    const matches = shape.generatesSelect ? [position] : matchColumn(attribute.column, names);
    if (matches.length > 1) {
      return [
        report(
          reader,
          `matches ${matches.length} columns called ${quote(attribute.column)}. Select only one, or rename the others with AS.`,
        ),
      ];
    }
    if (matches.length === 0) {
      const given = names.map((name, at) => ({ ...outputFor(at), name }));
      const { meant, fixes } = missingColumn(source, attribute, given);
      const advice = meant
        ? `Did you mean ${quote(meant)}?`
        : "Select it, or name a column with AS.";
      const rest = `needs the column ${quote(attribute.column)}, but the result has ${quoteAll(names)}. ${advice}`;
      return [{ ...report(reader, rest), fixes, remedy: { is: "model" } }];
    }

    return mismatchOf(reader, columns[matches[0]!]!, outputFor(matches[0]!));
  });
}
