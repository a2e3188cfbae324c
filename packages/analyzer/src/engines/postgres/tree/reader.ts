// Translates the trees that PostgreSQL prints, for statements and for the CHECKs and defaults of
// tables, into the tree that inference works on. It resolves their OIDs against one schema.
import type { Catalog } from "../../../catalog.js";
import { columnOf, opaque, unknownQuery } from "../../../sql/inference/build.js";
import { Tables } from "../../../sql/inference/tables.js";
import {
  Unreadable,
  type Expression,
  type Relation,
  type Statement,
  type TableRelation,
  type Write,
} from "../../../sql/inference/tree.js";
import type { PostgresRules } from "../read-rules.js";
import { readExpression, type OidLookup } from "./expressions.js";
import { parseNodes, type Node } from "./nodes.js";
import { QueryReader, wholeRowAttribute, type TreeSchema } from "./queries.js";

/** Objects with a lower OID than this are built into PostgreSQL. */
export const firstUserOid = 16384;

/**
 * Gives the functions, operators and labels of an `OidLookup`. Only built-in ones keep their names,
 * except for comparisons: an extension's `=` or `<` is taken to mean what it looks like.
 */
export const oidLookupQuery = `
  SELECT json_build_object(
    'functions', (SELECT json_object_agg(oid, json_build_array(CASE WHEN oid < ${firstUserOid} THEN proname ELSE '' END, proisstrict)) FROM pg_proc),
    'operators', (
      SELECT json_object_agg(o.oid, json_build_array(
        CASE WHEN o.oid < ${firstUserOid} OR oprname IN ('=', '<>', '<', '<=', '>', '>=') THEN oprname ELSE '' END, proisstrict))
      FROM pg_operator o JOIN pg_proc p ON p.oid = oprcode),
    'labels', (SELECT json_object_agg(oid, enumlabel) FROM pg_enum))`;

export class TreeReader implements TreeSchema {
  readonly oids: OidLookup;
  readonly #tables: Tables;
  readonly #rulesByOid: ReadonlyMap<number, PostgresRules>;

  constructor(catalog: Catalog, rules: readonly PostgresRules[], oids: OidLookup) {
    this.oids = oids;
    this.#tables = new Tables(catalog, rules, (tree, self, domainColumn) =>
      this.#readTableExpression(tree, self, domainColumn),
    );
    this.#rulesByOid = new Map(rules.map((each) => [each.oid, each]));
  }

  /** Translates a statement from the list of queries that PostgreSQL rewrote it into. */
  readStatement(tree: string): Statement {
    const [query, ...otherQueries] = parseNodes(tree) as Node[];
    // A CREATE RULE can turn a statement into several queries, or into none.
    if (query === undefined || otherQueries.length > 0) throw new Unreadable();
    const writes: Write[] = [];
    return { query: new QueryReader(query, this, writes).read(), writes };
  }

  relationFor(oid: number): Relation {
    const rules = this.#rulesByOid.get(oid);
    const table = rules && this.#tables.named(rules.schema, rules.name);
    if (rules === undefined || table === undefined) return { is: "derived", query: unknownQuery };
    if (!rules.view) return this.#tables.use(table);
    // PostgreSQL expands plain views itself, so only a materialized view has its query here.
    return { is: "derived", query: this.readStatement(rules.view).query, isStored: true };
  }

  columnIndex(oid: number, attributeNumber: number): number {
    return this.#rulesByOid.get(oid)?.numbers.indexOf(attributeNumber) ?? attributeNumber;
  }

  /** Translates a CHECK or a default, which can refer only to the current row of its table. */
  #readTableExpression(
    tree: string,
    self: TableRelation,
    domainColumn: number | undefined,
  ): Expression {
    const { definition } = self.table;
    const { oid } = this.#tables.rulesOf(definition) as PostgresRules;
    const readVariable = (node: Node): Expression => {
      const attributeNumber = node.number("varattno");
      if (attributeNumber === wholeRowAttribute)
        return opaque(...definition.columns.map((_, index) => columnOf(self, index)));
      return columnOf(self, this.columnIndex(oid, attributeNumber));
    };
    return readExpression(parseNodes(tree) as Node, {
      oids: this.oids,
      testedValue: domainColumn === undefined ? undefined : columnOf(self, domainColumn),
      readVariable,
      // PostgreSQL allows neither subqueries nor window functions in these expressions.
      readSubquery: () => unknownQuery,
      frameHasCurrentRow: () => false,
    });
  }
}
