// Reads a whole query: WITH, set operations, VALUES, and what limits its rows.
import { isName } from "fromsql/internal";
import { columnOf, dropsOf, opaque, valuesList } from "../inference/build.js";
import { Unreadable, type Query, type Recursion, type Relation } from "../inference/tree.js";
import type { Cursor } from "./cursor.js";
import { readExpression } from "./expressions.js";
import type { Named, Namespace } from "./namespace.js";
import { readSelect } from "./selects.js";
import { readWrite } from "./writes.js";

const operators = ["UNION", "INTERSECT", "EXCEPT"];
const endings = [
  "ORDER BY",
  "LIMIT",
  "OFFSET",
  "FETCH FIRST",
  "FETCH NEXT",
  ...["UPDATE", "SHARE", "NO KEY", "KEY SHARE"].map((each) => `FOR ${each}`),
  "LOCK IN",
];

function readCommonTable(cursor: Cursor, names: Namespace, isRecursive: boolean): void {
  const name = names.nameOf(cursor.name());
  const listed = cursor.key() === "(" ? cursor.brackets().items() : [];
  const first = listed.map((item) => names.nameOf(item.name()));
  cursor.expect("AS");
  cursor.take("MATERIALIZED", "NOT MATERIALIZED");
  const body = cursor.brackets();
  const read = (text: Cursor): Named => {
    const { query, names: own } = readQuery(text, names);
    return { query, names: [...first, ...own.slice(first.length)] };
  };
  const anchor = body.copy().until("UNION");
  const isOwnName = body.tokens.some((token) => isName(token) && names.nameOf(token) === name);
  if (!isRecursive || !isOwnName || anchor.end === body.end)
    return void names.commonTables.set(name, read(body));
  const { query, names: columns } = read(anchor);
  const recursion: Recursion = { is: "recursion", width: columns.length, body: query };
  names.commonTables.set(name, { query: recursion, names: columns });
  recursion.body = read(body).query;
}

function readArm(cursor: Cursor, names: Namespace): Named {
  if (cursor.take("SELECT")) return readSelect(cursor, names);
  if (!cursor.take("VALUES", "VALUE")) {
    const inner = cursor.brackets();
    cursor.finish();
    return readQuery(inner, names);
  }
  const rows = cursor.items().map((row) => {
    row.take("ROW");
    return row
      .brackets()
      .items()
      .map((item) => readExpression(item, names));
  });
  return { query: valuesList(rows), names: rows[0]!.map((_, at) => `column${at + 1}`) };
}

function readCompound(cursor: Cursor, names: Namespace): Named {
  const first = readArm(cursor.until(...operators), names);
  let { query } = first;
  let before = "";
  for (let operator; (operator = cursor.take(...operators)); before = operator) {
    // The databases differ on whether INTERSECT binds more tightly than UNION and EXCEPT.
    if (operator === "INTERSECT" && before && before !== operator) throw new Unreadable();
    cursor.take("ALL", "DISTINCT");
    const is = operator.toLowerCase() as "union" | "intersect" | "except";
    const left = is === "union" && before === operator && "arms" in query ? query.arms : [query];
    query = { is, arms: [...left, readArm(cursor.until(...operators), names).query] };
  }
  return { ...first, query };
}

export function readQuery(cursor: Cursor, outer: Namespace): Named {
  const names = outer.inner();
  if (cursor.take("WITH")) {
    const isRecursive = !!cursor.take("RECURSIVE") || names.reading.grammar.isAlwaysRecursive;
    do readCommonTable(cursor, names, isRecursive);
    while (cursor.take(","));
  }
  const write = readWrite(cursor, names);
  if (write) return write;
  const clauses = cursor.clauses(...endings);
  const named = readCompound(clauses.get("")!, names);
  clauses.delete("");
  clauses.delete("ORDER BY");
  if (clauses.size === 0) return named;
  const limit = clauses.get("LIMIT");
  const drops = dropsOf(limit ? readExpression(limit, names) : opaque(), clauses.size > 1);
  if (named.query.is === "select" && !named.query.drops)
    return { ...named, query: { ...named.query, drops } };
  const from: Relation = { is: "derived", query: named.query };
  const outputs = named.names.map((_, index) => columnOf(from, index));
  return { ...named, query: { is: "select", from, outputs, drops } satisfies Query };
}
