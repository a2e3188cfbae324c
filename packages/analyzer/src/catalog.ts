// These types hold what an engine says of a schema or a statement, in the same terms for every
// dialect.
import { dialectByName, type DialectName } from "fromsql/internal";

/** The families into which each dialect's types are sorted, so that the checks need not know their names. */
export type Sort =
  | "integer"
  | "float"
  | "decimal"
  | "text"
  | "boolean"
  | "instant"
  | "day"
  | "bytes"
  | "json"
  | "uuid"
  | "enum"
  | "array"
  | "other"
  /** A type of this sort could hold anything. */
  | "unknown";

/** The kind of tag that reads each sort best, such as "int" for `column.int`. */
export const kindsBySort: Record<Sort, string> = {
  integer: "int",
  float: "float",
  decimal: "decimal",
  text: "text",
  boolean: "boolean",
  instant: "timestamp",
  day: "date",
  bytes: "bytes",
  json: "text",
  uuid: "text",
  enum: "text",
  array: "text",
  other: "text",
  unknown: "plain",
};

export interface SqlType {
  readonly name: string;
  readonly sort: Sort;
  /** The type of the elements, if this is an array. */
  readonly element?: SqlType;
  /** The labels, if this is an enum. */
  readonly labels?: readonly string[];
}

/** Matches the scale in a name such as `numeric(10, 2)`, unless that is 0. */
const positiveScale = /,\s*[1-9]\d*\s*\)/;

export function hasFractions({ sort, name }: SqlType): boolean {
  return sort === "float" || (sort === "decimal" && positiveScale.test(name));
}

export interface CatalogColumn {
  readonly name: string;
  readonly type: SqlType;
  readonly notNull: boolean;
  /** The database gives the column a value where an insert does not. */
  readonly hasDefault: boolean;
  /** The SQL of the default value, if the column declares one. */
  readonly defaultText?: string | null | undefined;
  /** The database computes the column, so it cannot be written. */
  readonly isGenerated: boolean;
  /** The column is in a primary key of SQLite's that allows NULL, although `notNull` is true for it. */
  readonly keyTakesNull?: boolean | undefined;
  /** Inserting NULL is no error, because the column then gets a value, such as its next number. */
  readonly fillsNull?: boolean | undefined;
  readonly comment?: string | null | undefined;
}

export interface ForeignKey {
  readonly columns: readonly string[];
  /** The schema and name of the table that the key refers to. */
  readonly target: readonly [schema: string, name: string];
  readonly targetColumns: readonly string[];
}

export interface CatalogTable {
  readonly schema: string;
  readonly name: string;
  readonly kind: "table" | "partition" | "view" | "virtual";
  /** A query finds the table without naming its schema. */
  readonly isVisible: boolean;
  readonly columns: readonly CatalogColumn[];
  /** The columns of each unique key. The primary key comes first. */
  readonly uniqueKeys: readonly (readonly string[])[];
  readonly hasPrimaryKey: boolean;
  readonly foreignKeys: readonly ForeignKey[];
  readonly hasInsertTrigger: boolean;
  readonly comment?: string | null | undefined;
}

/** A statement of a schema that did not take effect. */
export interface Skipped {
  /** Where the statement stands: the index of its file, and offsets into that file's text. */
  readonly place: { readonly file: number; readonly start: number; readonly end: number };
  /** With "gap", the statement is not at fault: it needs a missing extension, or what an earlier failure left out. */
  readonly cause: "syntax" | "failure" | "gap";
  readonly message: string;
  /** The table or view that the statement would have created. */
  readonly relation?: string | undefined;
}

/** What the engine's copy of a schema lacks, compared with the real one. */
export interface Gaps {
  /** Extensions or modules that the engine lacks. */
  readonly lacks: readonly string[];
  /** The names of the platforms that the schema depends on, such as Supabase. */
  readonly platforms: readonly string[];
  readonly skipped: readonly Skipped[];
  /** The names, in lower case, that may exist in the real schema although the engine lacks them. */
  readonly doubtfulNames: readonly string[];
  /** The columns, in lower case, that a skipped statement would have changed. */
  readonly staleColumns: readonly (readonly [table: string, column: string])[];
  /** The tables that stand in for a platform's, as `schema.name`. They may lack columns. */
  readonly standIns: readonly string[];
}

/** One way to call a function. */
export interface Signature {
  readonly name: string;
  /** A function of the kind "rows" returns a set of rows. */
  readonly kind: "plain" | "aggregate" | "window" | "rows";
  /** The function's parameters, with commas between them. */
  readonly parameters: string;
  readonly returns?: string | null;
  readonly comment?: string | null;
  /** The function is defined by the user's schema, and not by the database. */
  readonly isOwn?: boolean;
}

/** What a schema holds. */
export interface Catalog extends Gaps {
  readonly dialect: DialectName;
  readonly tables: readonly CatalogTable[];
  readonly functions: readonly string[];
  /** The signatures of the functions that a query is likely to call. */
  readonly signatures: readonly Signature[];
  /** The types that a value can be cast to. Those that the schema defines come first. */
  readonly types: readonly SqlType[];
}

export const noGaps: Gaps = {
  lacks: [],
  platforms: [],
  skipped: [],
  doubtfulNames: [],
  staleColumns: [],
  standIns: [],
};

export function emptyCatalog(dialect: DialectName): Catalog {
  return { dialect, tables: [], functions: [], signatures: [], types: [], ...noGaps };
}

/** Whether a table is fromsql's sketch of one that a platform provides. */
export function isStandIn({ standIns }: Gaps, { schema, name }: CatalogTable): boolean {
  return standIns.includes(`${schema}.${name}`);
}

/** The error with which an engine refuses a statement. */
export interface Refusal {
  readonly message: string;
  /** The error's SQLSTATE. */
  readonly code?: string | undefined;
  /** The position of the fault in the statement's text, in UTF-16 units. */
  readonly offset?: number | undefined;
}

/** One way in which a value can be NULL. */
export interface NullCause {
  readonly kind: "column" | "join" | "parameter" | "literal" | "other";
  /** The cause in words, which follow "since" or "but" in a message. */
  readonly text: string;
  /** The number of the parameter that must be NULL for this to happen. */
  readonly parameter?: number;
  /** A CHECK constraint that was not understood may rule this cause out. */
  readonly isDoubtful?: boolean;
}

/** What inference knows about the type of an expression. */
export interface Typing {
  readonly type?: SqlType | undefined;
  /** The stored column whose value the expression passes on unchanged. */
  readonly origin?: readonly [table: string, column: string] | undefined;
  /** The value, if it is text, may well stand for a number, a time or JSON. */
  readonly isSpelling?: boolean | undefined;
  readonly hasFractions?: boolean | undefined;
}

/** What follows for a result's column from the statement and the schema. */
export interface ColumnFacts {
  readonly typing: Typing;
  /** The column is never NULL as long as the parameters with these numbers are not. Missing if that is not proved. */
  readonly neverNullGiven: readonly number[] | undefined;
  /** The ways in which the column is known to become NULL. */
  readonly nullCauses: readonly NullCause[];
  /** An element of the array may be NULL. A stored array is taken to have no NULLs. */
  readonly mayHoldNull: boolean | undefined;
  /** The facts of a nested query, which is described as an EXISTS: its columns, and whether it may have no row. */
  readonly nested?:
    { readonly columns: readonly ColumnFacts[]; readonly mayBeEmpty: boolean } | undefined;
  /** A condition may keep some of the labels of the column's enum out of the result. */
  readonly isNarrowed: boolean | undefined;
}

export interface ResultColumn {
  readonly name: string;
  /** The type that the engine reports. SQLite reports none. */
  readonly type?: SqlType;
  /** What inference found. Missing if it did not understand the statement. */
  readonly facts?: ColumnFacts;
}

/** Required columns that an INSERT leaves out. */
export interface Omission {
  readonly table: string;
  readonly columns: readonly string[];
}

/** A NULL that may be written to a NOT NULL column. */
export interface WrittenNull {
  readonly table: string;
  readonly column: string;
  readonly cause: NullCause;
}

/** What an engine says of a statement, without running it. */
export interface Description {
  readonly refusal?: Refusal;
  readonly columns: readonly ResultColumn[];
  readonly parameters: readonly SqlType[];
  readonly omissions?: readonly Omission[];
  readonly writtenNulls?: readonly WrittenNull[];
}

/** SQLite and MySQL take a name in any case. On PostgreSQL the caller has folded it, if it was bare. */
export function sameName({ dialect }: Catalog, a: string, b: string): boolean {
  return a === b || (dialectByName(dialect).ignoresCase && a.toLowerCase() === b.toLowerCase());
}

const tablesByName = new WeakMap<Catalog["tables"], Map<string, CatalogTable[]>>();

/** Finds the tables with this name, in any case and in any schema. */
export function tablesCalled({ tables }: Catalog, name: string): readonly CatalogTable[] {
  let index = tablesByName.get(tables);
  if (index === undefined) {
    index = new Map();
    tablesByName.set(tables, index);
    for (const table of tables) {
      const key = table.name.toLowerCase();
      if (!index.get(key)?.push(table)) index.set(key, [table]);
    }
  }
  return index.get(name.toLowerCase()) ?? [];
}

export function findTable(catalog: Catalog, path: readonly string[]): CatalogTable | undefined {
  const [name = "", schema] = path.toReversed();
  return tablesCalled(catalog, name).find(
    (table) =>
      sameName(catalog, table.name, name) &&
      (schema === undefined ? table.isVisible : sameName(catalog, table.schema, schema)),
  );
}

export function findColumn(
  catalog: Catalog,
  table: CatalogTable,
  name: string,
): CatalogColumn | undefined {
  return table.columns.find((column) => sameName(catalog, column.name, name));
}

/** Whether a table stores its own rows, unlike a view or a virtual table. Only then can its constraints be relied on. */
export function isBaseTable(table: CatalogTable | undefined): boolean {
  return table?.kind === "table" || table?.kind === "partition";
}

export function tableName({ isVisible, schema, name }: CatalogTable): string {
  return isVisible ? name : `${schema}.${name}`;
}
