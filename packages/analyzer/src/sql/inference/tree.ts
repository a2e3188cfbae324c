// The tree that inference works on: a statement in which every name is resolved. Both PostgreSQL's
// own parse tree and our parser are translated into it, so one set of rules serves every database.
import type { CatalogTable, SqlType } from "../../catalog.js";

/** The value of a constant. FALSE and TRUE are 0 and 1. */
export type Literal = string | number;
export type Comparison = "=" | "<>" | "<" | "<=" | ">" | ">=";

/** A call of a scalar function, an operator or a cast. */
export interface Call {
  readonly is: "call";
  /** The name of a built-in function or operator in lower case, "cast", or "" for anything else. */
  readonly name: string;
  readonly args: readonly Expression[];
  /** The type of the result, if the engine or a cast gives it. */
  readonly type?: SqlType | undefined;
  /** Whether a NULL argument always gives NULL, if the engine tells. */
  readonly isStrict?: boolean | undefined;
}

/** A call of an aggregate or of a window function. */
export interface Aggregate {
  readonly is: "aggregate";
  readonly name: string;
  readonly args: readonly Expression[];
  /** The condition of `FILTER (WHERE …)`. */
  readonly filter?: Expression | undefined;
  /** The OVER clause. `hasOwnRow` says that the window frame always includes the current row. */
  readonly window?: { readonly hasOwnRow: boolean } | undefined;
  /** A text that is equal for two calls that are written alike. */
  readonly spelling?: string | undefined;
}

export interface Constant {
  readonly is: "constant";
  readonly value: Literal;
  readonly type?: SqlType | undefined;
}

export interface ColumnReference {
  readonly is: "column";
  readonly relation: Relation;
  /** The column's position in the relation, from 0. */
  readonly index: number;
}

/** `CASE WHEN … THEN … ELSE … END`. COALESCE, NULLIF and IS TRUE are written as a CASE too. */
export interface Case {
  readonly is: "case";
  readonly branches: readonly (readonly [when: Expression, then: Expression])[];
  readonly otherwise: Expression;
}

/** A subquery that gives one value, as in `SELECT (SELECT max(id) FROM posts)`. */
export interface ScalarSubquery {
  readonly is: "subquery";
  readonly query: Query;
  /** A text that is equal for two subqueries that are written alike. */
  readonly spelling: string;
}

/** `EXISTS (query)` if there are no `args`, and otherwise `(args) IN (query)`. */
export interface Exists {
  readonly is: "exists";
  readonly query: Query;
  readonly args: readonly Expression[];
}

export type Expression =
  | { readonly is: "null" }
  | Constant
  | { readonly is: "parameter"; readonly number: number }
  | ColumnReference
  | Call
  | Aggregate
  | { readonly is: "compare"; readonly operator: Comparison; readonly args: readonly Expression[] }
  | { readonly is: "and" | "or" | "not" | "isNull"; readonly args: readonly Expression[] }
  | Case
  | ScalarSubquery
  | Exists;

export interface Constraint {
  /**
   * Whether every row is sure to satisfy the constraint. One that is not certain, such as one that
   * is NOT VALID, can silence a finding but proves nothing.
   */
  readonly isCertain: boolean;
}

export interface Check extends Constraint {
  readonly test: Expression;
}

export interface ForeignKey extends Constraint {
  /** The indexes of the referencing columns. */
  readonly columns: readonly number[];
  /** The referenced table. */
  readonly table: CatalogTable;
  /** The indexes of the referenced columns, in the order of `columns`. */
  readonly references: readonly number[];
}

/** A table of the catalog, with its constraints and defaults as trees. */
export interface Table {
  readonly definition: CatalogTable;
  /** The relation by which the table's CHECKs and generated columns refer to their own row. */
  readonly self: Relation;
  readonly checks: readonly Check[];
  readonly foreignKeys: readonly ForeignKey[];
  /** Each column's default, or the expression that it is generated from, by the column's index. */
  readonly defaults: ReadonlyMap<number, Expression>;
  /** The columns that a BEFORE trigger may set, by event. An event without a trigger has no set. */
  readonly triggered: Readonly<Record<"insert" | "update", ReadonlySet<number> | undefined>>;
  /** Whether row-level security may hide some of the rows. */
  readonly hidesRows: boolean;
}

export interface TableRelation {
  readonly is: "table";
  readonly table: Table;
}

/** A query in FROM: a subquery, a view, a common table expression, VALUES or a function. */
export interface DerivedRelation {
  readonly is: "derived";
  readonly query: Query;
  /** Whether the rows were computed at an earlier time, as those of a materialized view were. */
  readonly isStored?: boolean;
}

/** One use of a table or a query. Relations are compared by identity, so a self-join has two. */
export type Relation = TableRelation | DerivedRelation;

export interface Join {
  readonly is: "join";
  readonly kind: "inner" | "left" | "right" | "full";
  readonly left: Source;
  readonly right: Source;
  readonly on?: Expression | undefined;
}

/** A FROM clause, or a part of one. */
export type Source = Relation | Join;

/** The sets of keys that a query groups by. A plain `GROUP BY a, b` has the one set `[a, b]`. */
export type GroupingSets = readonly (readonly Expression[])[];

export interface Select {
  readonly is: "select";
  readonly from?: Source | undefined;
  readonly where?: Expression | undefined;
  /** The grouping sets. A query with an aggregate and no GROUP BY has one set, which is empty. */
  readonly groups?: GroupingSets | undefined;
  readonly having?: Expression | undefined;
  /** The select list. If the query has more columns than these, nothing is known of the others. */
  readonly outputs: readonly Expression[];
  /** Which rows may be left out: "some" leaves at least one, as `LIMIT 5` does, and "all" may not. */
  readonly drops?: "some" | "all" | undefined;
}

/** The values that a write gives to columns, by the column's index. */
export type Assignments = ReadonlyMap<number, Expression>;

/** The `ON CONFLICT DO UPDATE` or `ON DUPLICATE KEY UPDATE` clause of an INSERT. */
export interface ConflictUpdate {
  /** The relation by which the clause refers to the row that could not be inserted. */
  readonly excluded: Relation;
  readonly assigned: Assignments;
  readonly where?: Expression | undefined;
}

/** An INSERT, an UPDATE or a DELETE. */
export interface Write {
  readonly is: "write";
  readonly verb: "insert" | "update" | "delete";
  readonly target: TableRelation;
  /** The rows that the write reads. They include the target, except in an INSERT. */
  readonly from?: Source | undefined;
  readonly where?: Expression | undefined;
  readonly assigned: Assignments;
  readonly update?: ConflictUpdate | undefined;
  /** Whether a row may be skipped, as with `ON CONFLICT DO NOTHING` or IGNORE. */
  readonly skipsRows?: boolean | undefined;
  /** Whether writing NULL to a NOT NULL column is no error. */
  readonly isLenient?: boolean | undefined;
  /** The RETURNING list. */
  readonly outputs: readonly Expression[];
}

/** A recursive common table expression. */
export interface Recursion {
  readonly is: "recursion";
  /** The number of columns. */
  readonly width: number;
  /** The body refers to this very object, so it is assigned after the object is made. */
  body: Query;
}

/** UNION, INTERSECT or EXCEPT. A union has any number of arms, and the others have two. */
export interface SetOperation {
  readonly is: "union" | "intersect" | "except";
  readonly arms: readonly Query[];
}

export type Query = Select | Write | Recursion | SetOperation;

export interface Statement {
  readonly query: Query;
  /** Every write in the statement, including those in a WITH clause. */
  readonly writes: readonly Write[];
}

/** Thrown for a statement that is not understood or is too large. Nothing is inferred about it. */
export class Unreadable extends Error {}
