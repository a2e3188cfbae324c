// Parses types and function calls, including the keywords that some take between their arguments.
import { isName, keyOf, type Token } from "fromsql/internal";
import type { SqlType } from "../../catalog.js";
import { coalesce, isNull, nullIf, nullValue, opaque, when } from "../inference/build.js";
import { Unreadable, type Expression } from "../inference/tree.js";
import { Cursor } from "./cursor.js";
import type { Namespace } from "./namespace.js";

type Read = (cursor: Cursor) => Expression;

const typeEndings = ["PRECISION", "VARYING", "WITH TIME ZONE", "WITHOUT TIME ZONE", "ARRAY"];

export function readType(cursor: Cursor, { reading }: Namespace): SqlType {
  let name = cursor.path().at(-1)!.text;
  for (;;) {
    const opener = ["(", "["].find((each) => each === cursor.key());
    if (opener) {
      const inner = cursor.brackets(opener).tokens.map(({ text }) => text);
      name += opener === "(" ? `(${inner.join("")})` : "[]";
      continue;
    }
    const ending = cursor.take(...typeEndings);
    if (ending === undefined)
      return reading.tables.enums.get(name) ?? reading.grammar.typeNamed(name);
    name += ` ${ending}`;
  }
}

export function cast(arg: Expression, type: SqlType): Expression {
  return { is: "call", name: "cast", args: [arg], type };
}

export function isAggregate({ reading }: Namespace, name: string): boolean {
  return reading.grammar.functions.aggregates.has(name) || reading.aggregates.has(name);
}

function hasOwnRow(definition: Cursor | undefined): boolean {
  const frame = definition?.copy();
  frame?.until("ROWS", "RANGE", "GROUPS");
  const words = frame?.tokens.map(keyOf).join(" ") ?? "";
  return !/EXCLUDE (?!NO|TIES)|FOLLOWING AND|AND .*PRECEDING/.test(words);
}

function readArguments(name: string, inner: Cursor, read: Read): Expression[] {
  inner.take("DISTINCT", "ALL");
  if (inner.isDone || inner.key() === "*") return [];
  if (inner.isQuery) return [read(inner)];
  if (name === "extract" || name === "timestampdiff" || name === "timestampadd") inner.at += 2;
  if (name === "trim") inner.take("BOTH", "LEADING", "TRAILING");
  const between = [",", "FROM", "FOR", "PLACING", ...(name === "position" ? ["IN"] : [])];
  const list = inner.until("ORDER BY", "SEPARATOR");
  const args: Expression[] = [];
  list.take("FROM");
  do args.push(read(list.until(...between)));
  while (list.take(...between));
  return args;
}

/**
 * Parses a call, with `cursor` at the bracket after the name. `read` parses an argument, and
 * accepts any text.
 */
export function readCall(path: Token[], cursor: Cursor, names: Namespace, read: Read): Expression {
  const [last, schema] = path.map((token) => names.nameOf(token)).reverse() as [string, string?];
  const name = schema === undefined || schema === "pg_catalog" ? last : "";
  const start = cursor.at - 1;
  const spelling = (): string => new Cursor(cursor.code, start, cursor.at).spelling;
  const inner = cursor.brackets();
  if (name === "cast") {
    const arg = read(inner.until("AS"));
    inner.expect("AS");
    return cast(arg, readType(inner, names));
  }
  const args = readArguments(name, inner, read);
  if (cursor.take("WITHIN GROUP")) {
    const order = cursor.brackets();
    order.expect("ORDER BY");
    args.unshift(read(order.until("ASC", "DESC", "NULLS", ",")));
  }
  const condition = cursor.key(1) === "(" && cursor.take("FILTER") ? cursor.brackets() : undefined;
  condition?.expect("WHERE");
  const filter = condition && read(condition);
  if (cursor.take("OVER")) {
    const frame = isName(cursor.peek())
      ? names.windows.get(names.nameOf(cursor.next()))
      : cursor.brackets();
    return {
      is: "aggregate",
      name,
      args,
      filter,
      spelling: spelling(),
      window: { hasOwnRow: hasOwnRow(frame) },
    };
  }
  // SQLite's min and max of several arguments are plain functions.
  if (isAggregate(names, last) && !(args.length > 1 && /^m(?:in|ax)$/.test(name))) {
    names.hasAggregate = true;
    return { is: "aggregate", name, args, filter, spelling: spelling() };
  }
  if (filter) throw new Unreadable();
  const [a, b, c = nullValue] = args;
  if (a && ["coalesce", "ifnull", "nvl"].includes(name)) return coalesce(args);
  if (a && b && name === "nullif") return nullIf(a, b);
  if (a && b && args.length <= 3 && ["if", "iif"].includes(name)) return when(a, b, c);
  if (a && name === "isnull") return isNull(a);
  const { scalars } = names.reading.grammar.functions;
  names.hasUnknownCall ||=
    (!scalars.has(name) && name !== "grouping") || name === "generate_series";
  return scalars.has(name) || name === "grouping" ? { is: "call", name, args } : opaque(...args);
}
