// What an engine says of a schema and of a statement, in the same terms for every dialect.
import { dialectByName, type DialectName } from "fromsql/internal";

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
  /** It could hold anything. */
  | "unknown";

/** The tag that reads each sort best. */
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
  readonly element?: SqlType;
  readonly labels?: readonly string[];
}

export function hasFractions({ sort, name }: SqlType): boolean {
  return sort === "float" || (sort === "decimal" && /,\s*[1-9]\d*\s*\)/.test(name));
}

export interface CatalogColumn {
  readonly name: string;
  readonly type: SqlType;
  readonly notNull: boolean;
  /** The database gives it a value where an insert does not. */
  readonly hasDefault: boolean;
  /** The SQL of that value, where it has any. */
  readonly defaultText?: string | null | undefined;
  /** It cannot be written. */
  readonly isGenerated: boolean;
  /** It is part of a SQLite key that takes NULL, which `notNull` passes over. */
  readonly keyTakesNull?: boolean | undefined;
  /** An INSERT of NULL is no error: it gets its next number, say. */
  readonly fillsNull?: boolean | undefined;
  readonly comment?: string | null | undefined;
}

export interface ForeignKey {
  readonly columns: readonly string[];
  /** The schema and name of the table that it refers to. */
  readonly target: readonly [schema: string, name: string];
  readonly targetColumns: readonly string[];
}

export interface CatalogTable {
  readonly schema: string;
  readonly name: string;
  readonly kind: "table" | "partition" | "view" | "virtual";
  /** It is found without naming its schema. */
  readonly isVisible: boolean;
  readonly columns: readonly CatalogColumn[];
  /** The primary key comes first. */
  readonly uniqueKeys: readonly (readonly string[])[];
  readonly hasPrimaryKey: boolean;
  readonly foreignKeys: readonly ForeignKey[];
  readonly hasInsertTrigger: boolean;
  readonly comment?: string | null | undefined;
}

/** A statement of a schema that did not take effect. */
export interface Skipped {
  /** A file's index, and offsets into its text. */
  readonly place: { readonly file: number; readonly start: number; readonly end: number };
  /** With "gap" it needs what an extension or an earlier failure has left out, and is no fault of its own. */
  readonly cause: "syntax" | "failure" | "gap";
  readonly message: string;
  /** The table or view that it would have made. */
  readonly relation?: string | undefined;
}

/** What an engine's schema has less than the real one. */
export interface Gaps {
  /** Extensions or modules that the engine lacks. */
  readonly lacks: readonly string[];
  /** The names of the platforms that the schema leans on. */
  readonly platforms: readonly string[];
  readonly skipped: readonly Skipped[];
  /** In lower case: names that may exist though the engine has none. */
  readonly doubtfulNames: readonly string[];
  /** In lower case: columns that a skipped statement would have changed. */
  readonly staleColumns: readonly (readonly [table: string, column: string])[];
  /** The tables that stand in for a platform's, as `schema.name`. They may lack columns. */
  readonly standIns: readonly string[];
}

/** One way to call a function. */
export interface Signature {
  readonly name: string;
  /** With "rows" it gives a set of them. */
  readonly kind: "plain" | "aggregate" | "window" | "rows";
  /** With commas between them. */
  readonly parameters: string;
  readonly returns?: string | null;
  readonly comment?: string | null;
  /** The schema defines it. */
  readonly isOwn?: boolean;
}

/** What a schema holds. */
export interface Catalog extends Gaps {
  readonly dialect: DialectName;
  readonly tables: readonly CatalogTable[];
  readonly functions: readonly string[];
  /** Of the functions that a query is likely to call. */
  readonly signatures: readonly Signature[];
  /** What a value can be cast to. The schema's own come first. */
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

export function isStandIn({ standIns }: Gaps, { schema, name }: CatalogTable): boolean {
  return standIns.includes(`${schema}.${name}`);
}

export interface Refusal {
  readonly message: string;
  /** The SQLSTATE. */
  readonly code?: string | undefined;
  /** In UTF-16 units. */
  readonly offset?: number | undefined;
}

/** One way in which a value can be NULL. */
export interface NullCause {
  readonly kind: "column" | "join" | "parameter" | "literal" | "other";
  /** A clause for a message. */
  readonly text: string;
  /** It needs the parameter of this number to be NULL. */
  readonly parameter?: number;
  /** A CHECK that was not understood may rule it out. */
  readonly isDoubtful?: boolean;
}

export interface Typing {
  readonly type?: SqlType | undefined;
  /** The stored column that it passes on unchanged. */
  readonly origin?: readonly [table: string, column: string] | undefined;
  /** If it is text, it may well spell a number, a time or JSON. */
  readonly isSpelling?: boolean | undefined;
  readonly hasFractions?: boolean | undefined;
}

/** What follows for a result's column from the statement and the schema. */
export interface ColumnFacts {
  readonly typing: Typing;
  /** It is never NULL while the parameters of these numbers are not. Unset where that is not proved. */
  readonly neverNullGiven: readonly number[] | undefined;
  /** Each of these can happen. */
  readonly nullCauses: readonly NullCause[];
  /** For an array: an element may be NULL. A stored one is taken to have none. */
  readonly mayHoldNull: boolean | undefined;
  /** For an EXISTS, as which a nested query is described: its columns, and whether it may have no row. */
  readonly nested?:
    { readonly columns: readonly ColumnFacts[]; readonly mayBeEmpty: boolean } | undefined;
  /** A condition may keep some of its enum's labels out. */
  readonly isNarrowed: boolean | undefined;
}

export interface ResultColumn {
  readonly name: string;
  /** As the engine tells it. SQLite tells none. */
  readonly type?: SqlType;
  /** Unset where the statement was not understood. */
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

const indexes = new WeakMap<Catalog["tables"], Map<string, CatalogTable[]>>();

/** In any case, and in any schema. */
export function tablesCalled({ tables }: Catalog, name: string): readonly CatalogTable[] {
  let index = indexes.get(tables);
  if (index === undefined) {
    indexes.set(tables, (index = new Map()));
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

/** Only such a table's constraints can be relied on. */
export function isBaseTable(table: CatalogTable | undefined): boolean {
  return table?.kind === "table" || table?.kind === "partition";
}

export function tableName({ isVisible, schema, name }: CatalogTable): string {
  return isVisible ? name : `${schema}.${name}`;
}
