// Finds the tables and columns that are named in the schema's own files.
import { isName, keyOf } from "fromsql/internal";
import { findTable, tablesCalled, type CatalogTable } from "../catalog.js";
import type { Config } from "../config/config.js";
import type { Schema } from "../engines/schema.js";
import { createsRelation, nameAfter, type FileStatement } from "../migrations/split-statements.js";
import { hasWord, lower } from "../sql/tokens.js";
import { subjectOf, type Found, type Subject, type Use } from "./subjects.js";

/** Returns the table or column at a position of a schema file, under its present name. */
export function subjectInSchema(
  config: Config,
  schema: Schema,
  path: string,
  position: number,
): Found | undefined {
  const { catalog, definitions, source } = schema;
  if (!catalog || !definitions || !("files" in source)) return undefined;
  const { code = [] } =
    definitions.statements.find(
      ({ file, start, end }) =>
        source.files[file]!.path === path && start <= position && position <= end,
    ) ?? {};
  const at = code.findIndex(
    (token) =>
      isName(token) && token.start <= position && position <= token.start + token.text.length,
  );
  const tableAt = (index: number): CatalogTable | undefined => {
    const start = keyOf(code[index - 1]) === "." ? index - 2 : index;
    const isPlace =
      /^(?:TABLE|VIEW|EXISTS|ONLY|ON|REFERENCES|FROM|JOIN|INTO|UPDATE|TO|COLUMN)$/.test(
        keyOf(code[start - 1]),
      );
    if (!isPlace || !isName(code[index])) return undefined;
    const name = lower(code[index]);
    const called = [
      ...tablesCalled(catalog, name),
      ...tablesCalled(catalog, definitions.renamedTable(name) ?? ""),
    ];
    return called.find((table) =>
      start === index ? table.isVisible : table.schema.toLowerCase() === lower(code[start]!),
    );
  };
  if (at === -1) return undefined;
  const name = lower(code[at]!);
  const tables = [...code.keys()].filter((index) => index !== at && tableAt(index));
  // A list straight after a table's name holds that table's columns, as after REFERENCES. Otherwise
  // the statement's own table is tried first.
  const listing = tables.findLast(
    (index) =>
      index < at &&
      keyOf(code[index + 1]) === "(" &&
      !code.slice(index, at).some((token) => keyOf(token) === ")"),
  );
  const asTable =
    /^(?:COLUMN|TO)$/.test(keyOf(code[at - 1])) && keyOf(code[at + 1]) !== "."
      ? undefined
      : tableAt(at);
  for (const table of asTable
    ? []
    : [listing ?? [], tables].flat().map((index) => tableAt(index)!)) {
    const present = definitions.renamedColumn(table, name);
    const column = [name, present]
      .map((each) => table.columns.find((own) => own.name.toLowerCase() === each))
      .find(Boolean);
    if (column) return subjectOf(config, schema, table, column);
  }
  const table = tableAt(at);
  return table && subjectOf(config, schema, table);
}

const createsDependent =
  /^CREATE (?:OR REPLACE )?(?:\w+ )?(?:VIEW|FUNCTION|PROCEDURE|TRIGGER|POLICY) (?:IF NOT EXISTS )?/;
const dropsDependent = /^DROP (?:\w+ )?(?:VIEW|FUNCTION|PROCEDURE|TRIGGER|POLICY) (?:IF EXISTS )?/;

/**
 * Returns the foreign keys that refer to a table or column, and the views, routines, triggers and
 * policies whose text names it.
 */
export function usesInSchema(
  { catalog, definitions, source }: Schema,
  { path, column }: Subject,
): Use[] {
  const table = catalog && findTable(catalog, path);
  if (!table || !definitions || !("files" in source)) return [];
  const keys = catalog.tables.flatMap((child) =>
    child.foreignKeys
      .filter(
        ({ target, targetColumns }) =>
          findTable(catalog, target) === table &&
          (column ? targetColumns.includes(column) : child !== table),
      )
      .flatMap(({ columns }) => definitions.find(child, columns[0]) ?? []),
  );
  const living = new Map<string, FileStatement>();
  for (const statement of definitions.statements) {
    const [created, dropped] = [createsDependent, dropsDependent].map((words) =>
      nameAfter(statement, words).map(lower).join("."),
    );
    if (created) living.set(created, statement);
    living.delete(dropped!);
  }
  const dependents = [...living.values()]
    .filter(
      (each) => nameAfter(each, createsRelation).map(lower).at(-1) !== table.name.toLowerCase(),
    )
    .filter(
      ({ text }) =>
        hasWord(text, table.name) &&
        (!column || hasWord(text, column) || /(?:select|[.,])\s*\*/i.test(text)),
    )
    .map(({ file, start, code }) => ({
      ...source.files[file]!,
      start,
      end: start + code[0]!.text.length,
    }));
  return [...keys, ...dependents].map((place) => ({
    path: place.path,
    text: place.text,
    start: place.start,
    end: place.end,
    kind: "schema",
  }));
}
