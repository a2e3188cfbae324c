// Reads one SELECT, and the list of a RETURNING.
import { isName, keyOf, nameOf } from "fromsql/internal";
import { combineSets, cube, rollup } from "../inference/build.js";
import { Unreadable, type Expression, type GroupingSets } from "../inference/tree.js";
import type { Cursor } from "./cursor.js";
import { readExpression, readLeading } from "./expressions.js";
import type { Field, Named, Namespace } from "./namespace.js";
import { readFrom } from "./sources.js";

const options =
  "ALL DISTINCTROW HIGH_PRIORITY STRAIGHT_JOIN SQL_CALC_FOUND_ROWS SQL_NO_CACHE SQL_CACHE SQL_SMALL_RESULT SQL_BIG_RESULT SQL_BUFFER_RESULT";

function readStar(item: Cursor, names: Namespace): readonly Field[] {
  const qualifier = item.tokens.at(-3);
  const entry = qualifier && names.entry(names.nameOf(qualifier));
  const entries = qualifier ? [entry] : names.offer.entries;
  if (entries.some((each) => !each || each.other)) throw new Unreadable();
  return entry?.fields ?? names.offer.fields;
}

/** Reads one item of a SELECT list. A field's name is undefined if it is not known. */
function readItem(item: Cursor, names: Namespace): readonly Field[] {
  const { tokens } = item;
  if (keyOf(tokens.at(-1)) === "*") return readStar(item, names);
  const before = keyOf(tokens.at(-2));
  const last = tokens.at(-1)!;
  const alias = last.kind === "string" ? nameOf(last) : last;
  if (before === "AS")
    return [{ name: names.nameOf(alias), value: readExpression(item.until("AS"), names) }];
  try {
    const cursor = item.copy();
    const value = readLeading(cursor, names);
    if (cursor.at === cursor.end - 1 && (isName(last) || last.kind === "string"))
      return [{ name: names.nameOf(alias), value }];
    cursor.finish();
    const isColumn = tokens.every((token, at) => (at % 2 ? keyOf(token) === "." : isName(token)));
    return [{ name: isColumn ? names.nameOf(last) : undefined, value }];
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    return [{ name: undefined, value: readExpression(item, names) }];
  }
}

export function readFields(list: Cursor | undefined, names: Namespace): Field[] {
  return list?.items().flatMap((item) => readItem(item, names)) ?? [];
}

function readGroups(list: Cursor, names: Namespace, fields: readonly Field[]): GroupingSets {
  const keysOf = (item: Cursor): Expression[] => {
    const after = item.copy();
    const inner = after.key() === "(" ? after.brackets() : undefined;
    if (inner && after.isDone && !inner.isQuery) return inner.items().flatMap(keysOf);
    const key = readExpression(item.until("ASC", "DESC"), names);
    return [(key.is === "constant" && fields[Number(key.value) - 1]?.value) || key];
  };
  const setsOf = (item: Cursor): GroupingSets => {
    const kind = item.take("ROLLUP (", "CUBE (", "GROUPING SETS (");
    if (kind === undefined) return [keysOf(item)];
    item.at--;
    const items = item.brackets().items();
    if (kind.startsWith("GROUPING")) return items.flatMap(setsOf);
    return (kind.startsWith("CUBE") ? cube : rollup)(items.map(keysOf));
  };
  if (list.take("ALL", "DISTINCT") && list.isDone) return [fields.map(({ value }) => value)];
  const items = list.until("WITH ROLLUP").items();
  return list.isDone ? combineSets(items.map(setsOf)) : rollup(items.map(keysOf));
}

/** Reads a SELECT. `cursor` starts after the word SELECT, and ends before any ORDER BY or LIMIT. */
export function readSelect(cursor: Cursor, outer: Namespace): Named {
  const picksOne = cursor.take("DISTINCT ON") && cursor.brackets();
  while (cursor.take("DISTINCT", ...options.split(" ")));
  const clauses = cursor.clauses("FROM", "WHERE", "GROUP BY", "HAVING", "WINDOW");
  const listed = clauses.get("FROM");
  const isDual = listed?.key() === "DUAL" && listed.tokens.length === 1;
  const from = listed && !isDual ? readFrom(listed, outer) : undefined;
  const names = outer.inner(from?.offer);
  for (const item of clauses.get("WINDOW")?.items() ?? []) {
    const name = names.nameOf(item.name());
    item.expect("AS");
    names.windows.set(name, item.brackets());
  }
  const fields = readFields(clauses.get(""), names);
  const mayDrop = names.hasUnknownCall && names.reading.grammar.hasSetFunctions;
  names.aliases = fields;
  const [where, having] = ["WHERE", "HAVING"].map(
    (key) => clauses.get(key) && readExpression(clauses.get(key)!, names),
  );
  const keys = clauses.get("GROUP BY");
  const wholeAsOneGroup = names.hasAggregate ? [[]] : undefined;
  const groups = keys ? readGroups(keys, names, fields) : wholeAsOneGroup;
  const outputs = fields.map(({ value }) => value);
  let drops: "all" | "some" | undefined;
  if (mayDrop) drops = "all";
  else if (picksOne) drops = "some";
  return {
    query: { is: "select", from: from?.source, where, groups, having, outputs, drops },
    names: fields.map(({ name }) => name),
  };
}
