// Translates a query in PostgreSQL's parse tree into the tree that inference works on. PostgreSQL has
// already rewritten the query, so its views are expanded and the defaults of an INSERT are filled in.
//
// A query lists the relations that it uses in its range table (`rtable`). Other nodes refer to an entry
// of that table by its position, and to a column by its attribute number. Both count from 1.
import * as build from "../../../sql/inference/build.js";
import { itemAt, required } from "../../../sql/inference/invariants.js";
import {
  Unreadable,
  type Assignments,
  type ConflictUpdate,
  type Expression,
  type GroupingSets,
  type Join,
  type Query,
  type Recursion,
  type Relation,
  type Select,
  type Source,
  type Write,
} from "../../../sql/inference/tree.js";
import {
  CmdType,
  FrameOption,
  GroupingSetKind,
  JoinType,
  OnConflictAction,
  RTEKind,
  SetOperation,
} from "./enums.js";
import {
  readExpression,
  readOptional,
  type ExpressionContext,
  type OidLookup,
} from "./expressions.js";
import type { Node } from "./nodes.js";

/** What the translation of a query needs to know of the schema. */
export interface TreeSchema {
  readonly oids: OidLookup;
  /** A new relation, for one use of the table with this OID. */
  relationFor(oid: number): Relation;
  /** The index of a table's column in the catalog, from its attribute number. */
  columnIndex(oid: number, attributeNumber: number): number;
}

/** The attribute number that stands for a whole row, as in `SELECT to_json(u) FROM users u`. */
export const wholeRowAttribute = 0;

/** A dropped column keeps its place in a list of names, where its empty name is printed so. */
const droppedColumnName = '""';

const writeVerbs: Record<number, Write["verb"]> = {
  [CmdType.update]: "update",
  [CmdType.insert]: "insert",
  [CmdType.delete]: "delete",
};

const joinKinds: Record<number, Join["kind"]> = {
  [JoinType.inner]: "inner",
  [JoinType.left]: "left",
  [JoinType.full]: "full",
  [JoinType.right]: "right",
};

const setOperationKinds: Record<number, "union" | "intersect" | "except"> = {
  [SetOperation.union]: "union",
  [SetOperation.intersect]: "intersect",
  [SetOperation.except]: "except",
};

/** With any of these options, a window frame may lack the current row. */
const optionsWithoutCurrentRow =
  FrameOption.endOffsetPreceding |
  FrameOption.startOffsetFollowing |
  FrameOption.excludeCurrentRow |
  FrameOption.excludeGroup;

const derived = (query: Query): Relation => ({ is: "derived", query });

/** Drops the entries of a target list that PostgreSQL added for its own use, such as sort keys. */
function withoutJunk(targets: readonly Node[]): Node[] {
  return targets.filter((target) => !target.boolean("resjunk"));
}

/** Translates one QUERY node. Each subquery gets a reader of its own. */
export class QueryReader implements ExpressionContext {
  readonly oids: OidLookup;
  readonly #query: Node;
  readonly #schema: TreeSchema;
  readonly #writes: Write[];
  /** The reader of the enclosing query. */
  readonly #outer: QueryReader | undefined;
  /** The relations that have been translated, by their position in the range table. */
  readonly #relations = new Map<number, Relation>();
  /** The common table expressions that have been translated, by name. */
  readonly #commonTables = new Map<string, Query>();

  /** The reader appends each write that it translates to `writes`. */
  constructor(query: Node, schema: TreeSchema, writes: Write[], outer?: QueryReader) {
    this.oids = schema.oids;
    this.#query = query;
    this.#schema = schema;
    this.#writes = writes;
    this.#outer = outer;
  }

  // These three are properties and not methods, so that they survive when the context is copied.
  readonly readVariable = (node: Node): Expression => {
    // `RETURNING old.name` and `RETURNING new.name` are not followed.
    if (node.number("varreturningtype") > 0) return build.opaque();
    const owner = this.#enclosing(node.number("varlevelsup"));
    return owner.#column(node.number("varno"), node.number("varattno"));
  };

  readonly readSubquery = (node: Node): Query =>
    new QueryReader(node, this.#schema, this.#writes, this).read();

  readonly frameHasCurrentRow = (window: number): boolean => {
    const clause = this.#query
      .list("windowClause")
      .find((each) => each.number("winref") === window);
    const options = required(clause, "a window clause").number("frameOptions");
    return (options & optionsWithoutCurrentRow) === 0;
  };

  read(): Query {
    // A write in WITH runs even if nothing refers to it, so every common table is translated.
    for (const cte of this.#query.list("cteList")) this.#commonTable(cte.text("ctename"));
    const command = this.#query.number("commandType");
    if (command === CmdType.select) return this.#select();
    const verb = writeVerbs[command];
    if (verb === undefined) throw new Unreadable();
    return this.#write(verb);
  }

  #select(): Query {
    const query = this.#query;
    const drops = this.#drops();
    const targets = withoutJunk(query.list("targetList"));
    const operation = query.optionalChild("setOperations");
    if (operation) {
      const combined = this.#setOperation(operation);
      if (drops === undefined) return combined;
      // Only a SELECT can drop rows in our tree, so `a UNION b LIMIT 1` is wrapped in one.
      const from = derived(combined);
      const outputs = targets.map((_, index) => build.columnOf(from, index));
      return { is: "select", from, outputs, drops };
    }
    return {
      is: "select",
      ...this.#fromAndWhere(),
      groups: this.#groupingSets(),
      having: readOptional(query, "havingQual", this),
      outputs: this.#expressions(targets),
      drops,
    };
  }

  #drops(): Select["drops"] {
    const query = this.#query;
    // An OFFSET, a set-returning function in the select list or a row lock may each leave no row.
    const maySkipAll =
      query.optionalChild("limitOffset") !== undefined ||
      query.boolean("hasTargetSRFs") ||
      query.boolean("hasForUpdate");
    const drops = build.dropsOf(readOptional(query, "limitCount", this), maySkipAll);
    return drops ?? (query.boolean("hasDistinctOn") ? "some" : undefined);
  }

  /** The reader of the query that is this many levels further out. Level 0 is this reader. */
  #enclosing(levels: number): QueryReader {
    return levels === 0 ? this : required(this.#outer, "an outer query").#enclosing(levels - 1);
  }

  #expressions(nodes: readonly Node[]): Expression[] {
    return nodes.map((node) => readExpression(node, this));
  }

  #rangeTableEntry(position: number): Node {
    return itemAt(this.#query.list("rtable"), position - 1);
  }

  #column(position: number, attributeNumber: number): Expression {
    if (attributeNumber === wholeRowAttribute) return this.#wholeRow(position);
    const entry = this.#rangeTableEntry(position);
    const index = attributeNumber - 1;
    switch (entry.number("rtekind")) {
      // A column of a join or of a GROUP BY stands for an expression over other entries.
      case RTEKind.join:
        return readExpression(itemAt(entry.list("joinaliasvars"), index), this);
      case RTEKind.group:
        return readExpression(itemAt(entry.list("groupexprs"), index), this);
      case RTEKind.relation: {
        const indexInCatalog = this.#schema.columnIndex(entry.number("relid"), attributeNumber);
        return build.columnOf(this.#relation(position), indexInCatalog);
      }
      default:
        return build.columnOf(this.#relation(position), index);
    }
  }

  /** A whole row is an unknown function of all of its columns. */
  #wholeRow(position: number): Expression {
    const names = this.#rangeTableEntry(position).child("eref").list<string>("colnames");
    const columns = names.flatMap((name, index) =>
      name === droppedColumnName ? [] : this.#column(position, index + 1),
    );
    return build.opaque(...columns);
  }

  #relation(position: number): Relation {
    let relation = this.#relations.get(position);
    if (relation === undefined) {
      relation = this.#readRelation(this.#rangeTableEntry(position));
      this.#relations.set(position, relation);
    }
    return relation;
  }

  #readRelation(entry: Node): Relation {
    switch (entry.number("rtekind")) {
      case RTEKind.relation:
        if (entry.optionalChild("tablesample")) throw new Unreadable();
        return this.#schema.relationFor(entry.number("relid"));
      case RTEKind.subquery:
        return derived(this.readSubquery(entry.child("subquery")));
      case RTEKind.cte: {
        const owner = this.#enclosing(entry.number("ctelevelsup"));
        return derived(owner.#commonTable(entry.text("ctename")));
      }
      case RTEKind.values: {
        const rows = entry.list<Node[]>("values_lists").map((row) => this.#expressions(row));
        return derived(build.valuesList(rows));
      }
      case RTEKind.function:
        return this.#functionRelation(entry);
      default:
        return derived(build.unknownQuery);
    }
  }

  /** Translates a function in FROM, or the several functions of `ROWS FROM (f(), g())`. */
  #functionRelation(entry: Node): Relation {
    const calls = this.#expressions(entry.list("functions").map((each) => each.child("funcexpr")));
    const call = calls.length === 1 ? itemAt(calls, 0) : build.opaque(...calls);
    const lastColumn = entry.child("eref").list("colnames").length - 1;
    return build.functionRows(call, entry.boolean("funcordinality") ? lastColumn : undefined);
  }

  #commonTable(name: string): Query {
    const translated = this.#commonTables.get(name);
    if (translated) return translated;
    const cte = required(
      this.#query.list("cteList").find((each) => each.text("ctename") === name),
      "a common table expression",
    );
    // The recursion is registered before its body is read, so that the body can refer to it.
    const width = cte.list("ctecolnames").length;
    const recursion: Recursion = { is: "recursion", width, body: build.unknownQuery };
    this.#commonTables.set(name, recursion);
    recursion.body = this.readSubquery(cte.child("ctequery"));
    const query = cte.boolean("cterecursive") ? recursion : recursion.body;
    this.#commonTables.set(name, query);
    return query;
  }

  #source(node: Node): Source {
    if (node.kind === "RANGETBLREF") return this.#relation(node.number("rtindex"));
    return {
      is: "join",
      kind: required(joinKinds[node.number("jointype")], "a known kind of join"),
      left: this.#source(node.child("larg")),
      right: this.#source(node.child("rarg")),
      on: readOptional(node, "quals", this),
    };
  }

  #fromAndWhere(): Pick<Select, "from" | "where"> {
    const joinTree = this.#query.child("jointree");
    const from = build.crossJoin(joinTree.list("fromlist").map((each) => this.#source(each)));
    return { from, where: readOptional(joinTree, "quals", this) };
  }

  #setOperation(node: Node): Query {
    if (node.kind === "RANGETBLREF")
      return this.readSubquery(this.#rangeTableEntry(node.number("rtindex")).child("subquery"));
    return {
      is: required(setOperationKinds[node.number("op")], "a known set operation"),
      arms: [this.#setOperation(node.child("larg")), this.#setOperation(node.child("rarg"))],
    };
  }

  /** The query's grouping sets, or `undefined` if it neither groups nor aggregates. */
  #groupingSets(): GroupingSets | undefined {
    const query = this.#query;
    const items = query.list("groupingSets");
    if (items.length > 0) return build.combineSets(items.map((item) => this.#expandSet(item)));
    const keys = query
      .list("groupClause")
      .map((clause) => this.#groupingKey(clause.number("tleSortGroupRef")));
    const aggregates = query.boolean("hasAggs") || query.optionalChild("havingQual") !== undefined;
    return keys.length > 0 || aggregates ? [keys] : undefined;
  }

  /** The sets that one item of GROUP BY stands for, such as `(a, b)` or `ROLLUP (a, b)`. */
  #expandSet(item: Node): GroupingSets {
    const kind = item.number("kind");
    if (kind === GroupingSetKind.empty || kind === GroupingSetKind.simple) {
      // A list of integers is printed with a letter first, as in `(i 1 2)`.
      const references = item.list<string>("content").slice(1);
      return [references.map((reference) => this.#groupingKey(Number(reference)))];
    }
    const elements = item.list("content").flatMap((element) => this.#expandSet(element));
    if (kind === GroupingSetKind.rollup) return build.rollup(elements);
    if (kind === GroupingSetKind.cube) return build.cube(elements);
    return elements;
  }

  /** A key of GROUP BY is an entry of the target list, which is marked with a reference number. */
  #groupingKey(reference: number): Expression {
    const target = this.#query
      .list("targetList")
      .find((each) => each.number("ressortgroupref") === reference);
    return readExpression(required(target, "a grouping key"), this);
  }

  #write(verb: Write["verb"]): Write {
    const query = this.#query;
    const target = this.#relation(query.number("resultRelation"));
    if (target.is !== "table") throw new Unreadable();
    const onConflict = query.optionalChild("onConflict");
    const update = onConflict && this.#conflictUpdate(onConflict);
    const write: Write = {
      is: "write",
      verb,
      target,
      ...this.#fromAndWhere(),
      assigned: this.#assignments(query.list("targetList")),
      ...(update ? { update } : { skipsRows: onConflict !== undefined }),
      outputs: this.#expressions(query.list("returningList")),
    };
    this.#writes.push(write);
    return write;
  }

  /** Translates `ON CONFLICT DO UPDATE`. Returns `undefined` for `DO NOTHING`. */
  #conflictUpdate(onConflict: Node): ConflictUpdate | undefined {
    const action = onConflict.number("action");
    if (action === OnConflictAction.nothing) return undefined;
    if (action !== OnConflictAction.update) throw new Unreadable();
    return {
      excluded: this.#relation(onConflict.number("exclRelIndex")),
      assigned: this.#assignments(onConflict.list("onConflictSet")),
      where: readOptional(onConflict, "onConflictWhere", this),
    };
  }

  /** Translates the target list of a write, in which `resno` is the column's attribute number. */
  #assignments(targets: readonly Node[]): Assignments {
    const oid = this.#rangeTableEntry(this.#query.number("resultRelation")).number("relid");
    return new Map(
      withoutJunk(targets).map((target) => [
        this.#schema.columnIndex(oid, target.number("resno")),
        readExpression(target, this),
      ]),
    );
  }
}
