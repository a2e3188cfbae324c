// Reads INSERT, UPDATE and DELETE.
import { columnOf, crossJoin, opaque, unknownQuery } from "../inference/build.js";
import {
  Unreadable,
  type Assignments,
  type Expression,
  type Relation,
  type TableRelation,
  type Write,
} from "../inference/tree.js";
import type { Cursor } from "./cursor.js";
import { readExpression } from "./expressions.js";
import { joinOffers, offerOf, type Named, type Namespace, type Offer } from "./namespace.js";
import { readFields } from "./selects.js";
import { columnNames, readAlias, readFrom, tableAt } from "./sources.js";

interface Target {
  readonly relation: TableRelation;
  readonly names: readonly string[];
  readonly offer: Offer;
}

type Parts = Omit<Write, "is" | "target" | "outputs">;

function readTarget(cursor: Cursor, outer: Namespace): Target {
  cursor.take("ONLY");
  const path = cursor.path();
  const table = tableAt(path, outer);
  if (table === undefined) throw new Unreadable();
  const relation = outer.reading.tables.use(table);
  const names = columnNames(table, outer);
  const alias = outer.nameOf(readAlias(cursor) ?? path.at(-1)!);
  return { relation, names, offer: offerOf(relation, alias, { names }) };
}

/** Returns a column's index. Throws for another name, such as `rowid`, which may mean any column. */
function indexOf(item: Cursor, { names }: Target, outer: Namespace): number {
  const index = names.indexOf(outer.nameOf(item.path().at(-1)!));
  if (index === -1) throw new Unreadable();
  return index;
}

function readAssignments(list: Cursor, target: Target, names: Namespace): Assignments {
  return new Map(
    list.items().flatMap((item): [number, Expression][] => {
      const columns = item.key() === "(" ? item.brackets().items() : undefined;
      const indexes = (columns ?? [item]).map((each) => indexOf(each, target, names));
      item.expect("=");
      if (columns === undefined) return [[indexes[0]!, readExpression(item, names)]];
      item.take("ROW");
      const inner = item.brackets();
      const values = inner.isQuery ? [] : inner.items().map((each) => readExpression(each, names));
      return indexes.map((index, at) => [index, values[at] ?? opaque()]);
    }),
  );
}

function readRows(
  rows: Cursor,
  target: Target,
  outer: Namespace,
): Pick<Parts, "from" | "assigned"> {
  if (rows.take("SET")) return { assigned: readAssignments(rows, target, outer) };
  const isList = rows.key() === "(" && !rows.copy().brackets().isQuery;
  const listed = isList ? rows.brackets().items() : undefined;
  rows.take("OVERRIDING SYSTEM VALUE", "OVERRIDING USER VALUE");
  if (rows.take("DEFAULT VALUES")) return { assigned: new Map() };
  const { query, names } = outer.reading.query(rows, outer);
  const from: Relation = { is: "derived", query };
  // Where DEFAULT cannot be written, a generated column has no place in the row.
  const takesAll = outer.reading.grammar.text.hasDefaultInValues;
  const indexes =
    listed?.map((item) => indexOf(item, target, outer)) ??
    target.relation.table.definition.columns
      .flatMap(({ isGenerated }, index) => (takesAll || !isGenerated ? index : []))
      .slice(0, names.length);
  return { from, assigned: new Map(indexes.map((index, at) => [index, columnOf(from, at)])) };
}

function readUpdate(list: Cursor, target: Target, outer: Namespace): Write["update"] {
  const excluded: Relation = { is: "derived", query: unknownQuery };
  const { entries } = offerOf(excluded, "excluded", target);
  const names = outer.inner(joinOffers(target.offer, { entries, fields: [] }));
  const assigned = readAssignments(list.until("WHERE"), target, names);
  return {
    excluded,
    assigned,
    where: list.take("WHERE") ? readExpression(list, names) : undefined,
  };
}

function readInsert(cursor: Cursor, target: Target, outer: Namespace): [Parts, Offer] {
  const clauses = cursor.clauses("ON CONFLICT", "ON DUPLICATE KEY UPDATE");
  const conflict = clauses.get("ON CONFLICT");
  conflict?.until("DO");
  const skipsRows = conflict?.take("DO NOTHING") !== undefined;
  if (conflict && !skipsRows) conflict.expect("DO UPDATE SET");
  const list = skipsRows ? undefined : (conflict ?? clauses.get("ON DUPLICATE KEY UPDATE"));
  const update = list && readUpdate(list, target, outer);
  const rows = readRows(clauses.get("")!, target, outer);
  return [{ verb: "insert", ...rows, skipsRows, update }, target.offer];
}

function readChange(
  verb: "update" | "delete",
  cursor: Cursor,
  target: Target,
  outer: Namespace,
): [Parts, Offer] {
  const clauses = cursor.clauses(
    ...(verb === "update" ? ["SET", "FROM"] : ["USING"]),
    "WHERE",
    "ORDER BY",
    "LIMIT",
  );
  clauses.get("")!.finish();
  const others = clauses.get("FROM") ?? clauses.get("USING");
  const more = others && readFrom(others, outer);
  const offer = more ? joinOffers(target.offer, more.offer) : target.offer;
  const names = outer.inner(offer);
  const list = clauses.get("SET");
  const condition = clauses.get("WHERE");
  const from = crossJoin([target.relation, ...(more ? [more.source] : [])]);
  const assigned = list ? readAssignments(list, target, names) : new Map();
  return [{ verb, from, assigned, where: condition && readExpression(condition, names) }, offer];
}

/** Reads a write. Returns undefined if none starts at `cursor`. */
export function readWrite(cursor: Cursor, outer: Namespace): Named | undefined {
  const verb = cursor.take("INSERT", "REPLACE", "UPDATE", "DELETE");
  if (verb === undefined) return undefined;
  cursor.take("LOW_PRIORITY", "HIGH_PRIORITY", "OR ABORT", "OR FAIL", "OR ROLLBACK");
  const manner = cursor.take("OR IGNORE", "IGNORE", "OR REPLACE") ?? verb;
  if (verb === "DELETE") cursor.expect("FROM");
  else cursor.take("INTO");
  const body = cursor.until("RETURNING");
  const target = readTarget(body, outer);
  const [parts, offer] = /^(?:INSERT|REPLACE)$/.test(verb)
    ? readInsert(body, target, outer)
    : readChange(verb === "UPDATE" ? "update" : "delete", body, target, outer);
  const fields = cursor.take("RETURNING") ? readFields(cursor, outer.inner(offer)) : [];
  const write: Write = {
    ...parts,
    is: "write",
    target: target.relation,
    skipsRows: parts.skipsRows || manner.endsWith("IGNORE"),
    isLenient: /IGNORE|REPLACE/.test(manner),
    outputs: fields.map(({ value }) => value),
  };
  outer.reading.writes.push(write);
  return { query: write, names: fields.map(({ name }) => name) };
}
