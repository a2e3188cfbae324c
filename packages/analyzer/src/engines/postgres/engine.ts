// The engine for PostgreSQL, which works in the same way on a server and on PGlite.
import type {
  Catalog,
  CatalogTable,
  Description,
  Gaps,
  Refusal,
  Signature,
  Sort,
  SqlType,
} from "../../catalog.js";
import { infer } from "../../sql/inference/infer.js";
import type { Statement } from "../../sql/inference/tree.js";
import type { Engine } from "../protocol.js";
import { signaturesIn } from "../signatures.js";
import {
  castTypesQuery,
  functionsQuery,
  signaturesQuery,
  syntaxFunctions,
  tablesQuery,
  typesQuery,
} from "./catalog-queries.js";
import { postgresFunctions } from "./grammar.js";

/** A message of the wire protocol, as both pg and PGlite parse it. */
export interface Message {
  readonly name: string;
  readonly message?: string;
  readonly code?: string;
  readonly position?: string;
  readonly detail?: string;
  readonly dataTypeIDs?: number[];
  readonly fields?: { name: string; dataTypeID: number }[];
}

export type StatementReader = (text: string, parsed: readonly Message[]) => Statement;

export interface PostgresSession {
  /** Runs one of fromsql's own queries, which returns one JSON value. */
  readJson(text: string): Promise<unknown>;
  /** Sends Parse, Describe and Sync, and never Execute. */
  parse(text: string): Promise<readonly Message[]>;
  /**
   * Creates the function that turns a statement, and the answer to its Parse, into fromsql's tree.
   */
  reader(catalog: Catalog, typeOf: (oid: number) => SqlType): Promise<StatementReader>;
  /**
   * Returns the planner's error for a statement that was parsed. Planning can run functions, so
   * only the embedded engine does it.
   */
  plan?(text: string, parsed: readonly Message[]): Promise<Refusal | undefined>;
}

interface TypeRow {
  name: string;
  category: string;
  kind: string;
  base: number;
  element: number;
  notNull: boolean;
  hasDefault: boolean;
  labels: string[] | null;
}

type ColumnRow = Omit<CatalogTable["columns"][number], "type"> & { oid: number; typeName: string };
type TableRow = Omit<CatalogTable, "columns"> & { columns: ColumnRow[] };

const sortsByOid: Record<number, Sort> = {
  16: "boolean",
  17: "bytes",
  18: "text",
  20: "integer",
  21: "integer",
  23: "integer",
  26: "integer",
  114: "json",
  700: "float",
  701: "float",
  705: "unknown",
  1082: "day",
  1114: "instant",
  1184: "instant",
  1700: "decimal",
  2950: "uuid",
  3802: "json",
};
const firstUserOid = 16384;
const sortsByCategory: Record<string, Sort> = { S: "text", E: "enum", A: "array", P: "unknown" };

/** The SQLSTATEs for a lack of resources, a full disk, no memory, and a statement that was cancelled. */
const passingErrors = new Set(["53000", "53100", "53200", "57014"]);

/**
 * Finds the refusal among a statement's messages. An error that says nothing about the statement is
 * thrown instead, so that it is never kept as an answer.
 */
export function refusalIn(messages: readonly Message[], text: string): Refusal | undefined {
  const error = messages.find(({ name }) => name === "error");
  if (error === undefined) return undefined;
  if (passingErrors.has(error.code ?? "")) throw new Error(error.message);
  // The server counts characters, from 1.
  const offset = error.position && [...text].slice(0, Number(error.position) - 1).join("").length;
  return { message: error.message!, code: error.code, offset: offset === "" ? undefined : offset };
}

/** Matches the SQLSTATEs that are about a statement's text, and not rights, locks or the server. */
const aboutText = /^(?:42(?!501)|22|0A|3F)/;

export function postgresEngine(session: PostgresSession, gaps: Gaps): Engine {
  let types: Record<number, TypeRow> | undefined;
  const readTypes = async (): Promise<void> => {
    types = (await session.readJson(typesQuery)) as Record<number, TypeRow>;
  };
  const typeOf = (oid: number): SqlType => {
    const row = types![oid];
    if (row === undefined) return { name: "unknown", sort: "unknown" };
    if (row.kind === "d") return { ...typeOf(row.base), name: row.name };
    // The text of an extension's type could look like anything. A vector's, for example, is JSON.
    const isOfExtension = row.kind === "b" && oid >= firstUserOid;
    const sort =
      sortsByOid[oid] ?? sortsByCategory[row.category] ?? (isOfExtension ? "unknown" : "other");
    const element = sort === "array" && { element: typeOf(row.element) };
    return { name: row.name, sort, ...element, ...(row.labels && { labels: row.labels }) };
  };
  let catalog: Catalog | undefined;
  let read: StatementReader | undefined;
  const readCatalog = async (): Promise<Catalog> => {
    await readTypes();
    const rows = (await session.readJson(tablesQuery)) as TableRow[];
    const tables = rows.map((table) => ({
      ...table,
      columns: table.columns.map(({ oid, typeName, ...column }) => ({
        ...column,
        type: { ...typeOf(oid), name: typeName },
        notNull: column.notNull || types![oid]!.notNull,
        hasDefault: column.hasDefault || types![oid]!.hasDefault,
      })),
    }));
    const functions = (await session.readJson(functionsQuery)) as string[];
    const listed = (await session.readJson(signaturesQuery)) as Signature[];
    const signatures = [...signaturesIn(syntaxFunctions), ...listed];
    const castTypes = ((await session.readJson(castTypesQuery)) as number[]).map(typeOf);
    read = undefined;
    return (catalog = {
      dialect: "postgres",
      tables,
      functions,
      signatures,
      types: castTypes,
      ...gaps,
    });
  };
  return {
    catalog: readCatalog,
    async describe(text): Promise<Description | null> {
      read ??= await session.reader(catalog ?? (await readCatalog()), typeOf);
      const messages = await session.parse(text);
      const refusal = refusalIn(messages, text) ?? (await session.plan?.(text, messages));
      if (refusal)
        return aboutText.test(refusal.code!) ? { refusal, columns: [], parameters: [] } : null;
      const fields = messages.find(({ name }) => name === "rowDescription")?.fields ?? [];
      const parameters = messages.find(({ name }) => name === "parameterDescription")!.dataTypeIDs!;
      const description = {
        columns: fields.map(({ name, dataTypeID }) => ({ name, type: typeOf(dataTypeID) })),
        parameters: parameters.map(typeOf),
      };
      return infer(description, postgresFunctions, () => read!(text, messages));
    },
  };
}
