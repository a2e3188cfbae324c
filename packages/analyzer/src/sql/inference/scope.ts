// The scope and the context in which an expression is evaluated. Expressions contain queries and
// queries contain expressions, so the two evaluators meet in these types.
import type { Functions } from "./functions.js";
import { required } from "./invariants.js";
import type { Formula } from "./logic.js";
import type { Expression, Query, Relation } from "./tree.js";
import type { Types } from "./typing.js";
import type { Columns, Row, Value, Values } from "./values.js";

/** A key of a GROUP BY that has several grouping sets, as `ROLLUP (a, b)` does. */
export interface GroupingKey {
  readonly expression: Expression;
  /** The condition that the current row's grouping set lacks the key, which is then NULL. */
  readonly isLeftOut: Formula;
}

/** The group of rows that a row of a grouped query stands for. */
export interface Group {
  /** A text that no other group of the pass has. */
  readonly id: string;
  /** The scope of an arbitrary row of the group. That row is real only if `hasRows` is true. */
  readonly member: Scope;
  /** The condition that the group is not empty, as it can be in `SELECT max(id) FROM users`. */
  readonly hasRows: Formula;
  /** The keys, if there are several grouping sets. With a single set the list is empty. */
  readonly keys: readonly GroupingKey[];
}

/** The current row of each relation that an expression can refer to. */
export class Scope {
  readonly relations: ReadonlyMap<Relation, Columns>;
  /** The current group, in the select list and the HAVING clause of a grouped query. */
  readonly group: Group | undefined;
  /**
   * The values of the expressions that were evaluated here, by node or by spelling. A node that is
   * used twice, as an argument of COALESCE is, must have the same value both times.
   */
  readonly evaluated = new Map<Expression | string, Value>();

  constructor(relations: Iterable<readonly [Relation, Columns]> = [], group?: Group) {
    this.relations = new Map(relations);
    this.group = group;
  }

  /** A new scope that also has a row of `relation`. It has no group. */
  with(relation: Relation, columns: Columns): Scope {
    return new Scope([...this.relations, [relation, columns]]);
  }

  /** A new scope in which the row of each relation is what `replace` gives. It has no group. */
  map(replace: (columns: Columns, relation: Relation) => Columns): Scope {
    return new Scope(
      [...this.relations].map(([relation, columns]) => [relation, replace(columns, relation)]),
    );
  }

  /** The current row of a relation that must be in this scope. */
  columnsOf(relation: Relation): Columns {
    return required(this.relations.get(relation), "the relation to be in scope");
  }
}

/** What the evaluation of an expression needs from the pass that it is part of. */
export interface Context {
  readonly values: Values;
  readonly types: Types;
  readonly functions: Functions;
  /** The names of the enum types whose values some condition or function looks at. */
  readonly testedEnums: Set<string>;
  /** A symbolic row that stands for every row of the query. */
  arbitraryRow(query: Query, scope: Scope): Row;
  /**
   * The row that a search of the query finds among those that pass `test`. Its `exists` is the
   * condition that the search finds one, which it must if a known row passes.
   */
  findRow(query: Query, scope: Scope, test?: (columns: Columns) => Formula): Row;
}
