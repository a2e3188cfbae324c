// Reads a FROM clause: tables, views, subqueries, functions and their joins.
import { foldedName, isName, type Token } from "fromsql/internal";
import { findTable, type CatalogTable } from "../../catalog.js";
import { and, coalesce, compare, functionRows, opaque, unknownQuery } from "../inference/build.js";
import { Unreadable, type Join, type Relation, type Source } from "../inference/tree.js";
import { readCall } from "./calls.js";
import type { Cursor } from "./cursor.js";
import { readExpression } from "./expressions.js";
import {
  joinOffers,
  nothing,
  offerOf,
  type Field,
  type Named,
  type Namespace,
  type Offer,
} from "./namespace.js";

export interface From {
  readonly source: Source;
  readonly offer: Offer;
}

type Found = Omit<Named, "query"> & { readonly relation: Relation };

const joins = ["NATURAL", "INNER", "CROSS", "LEFT", "RIGHT", "FULL"]
  .flatMap((first) =>
    [
      "",
      "OUTER ",
      "INNER ",
      "LEFT ",
      "RIGHT ",
      "FULL ",
      "LEFT OUTER ",
      "RIGHT OUTER ",
      "FULL OUTER ",
    ].map((more) => `${first} ${more}JOIN`),
  )
  .concat("JOIN", "STRAIGHT_JOIN");

const noAlias =
  /^(?:NATURAL|INNER|CROSS|LEFT|RIGHT|FULL|JOIN|STRAIGHT_JOIN|ON|USING|INDEXED|NOT|USE|FORCE|IGNORE|TABLESAMPLE|PARTITION|SET|WHERE|VALUES?|SELECT|WITH|DEFAULT|OVERRIDING|RETURNING)$/;

export function readAlias(cursor: Cursor): Token | undefined {
  const isAlias = cursor.take("AS") ?? (isName(cursor.peek()) && !noAlias.test(cursor.key()));
  return isAlias ? cursor.name() : undefined;
}

export function tableAt(path: readonly Token[], { reading }: Namespace): CatalogTable | undefined {
  const names = path.map((token) => foldedName(token, reading.grammar.text));
  return findTable(reading.tables.catalog, names);
}

export function columnNames(table: CatalogTable, names: Namespace): string[] {
  return table.columns.map(({ name }) => names.nameOf(name));
}

const derived = ({ query, ...rest }: Named): Found => ({
  ...rest,
  relation: { is: "derived", query },
});

function named(path: readonly Token[], names: Namespace): Found {
  const { tables, view } = names.reading;
  const common = path.length === 1 ? names.commonTable(names.nameOf(path[0]!)) : undefined;
  const table = common ? undefined : tableAt(path, names);
  if (table === undefined)
    return derived(common ?? { query: unknownQuery, names: [], isOpen: true });
  const rules = tables.rulesOf(table);
  const listed = { names: columnNames(table, names), isOpen: table.kind === "virtual" };
  if (!rules?.view) return { ...listed, relation: tables.use(table) };
  const { query } = view(rules.view);
  return { ...listed, relation: { is: "derived", query, isStored: rules.isMaterialized === true } };
}

/**
 * Reads one item of a FROM clause. `before` holds the items to its left, which a function or a
 * lateral subquery may use.
 */
function readItem(cursor: Cursor, outer: Namespace, before: Offer): From {
  const isLateral = cursor.take("LATERAL");
  cursor.take("ONLY");
  let found: Found;
  let own: Token | undefined;
  if (cursor.key() === "(") {
    const inner = cursor.brackets();
    if (!inner.isQuery) return readFrom(inner, outer, before);
    found = derived(outer.reading.query(inner, isLateral ? outer.inner(before) : outer));
  } else {
    const path = cursor.path();
    own = path.at(-1);
    if (cursor.key() !== "(") found = named(path, outer);
    else {
      const names = outer.inner(before);
      const call = readCall(path, cursor, names, (text) => readExpression(text, names));
      const isSeries = call.is === "call" && call.name === "generate_series";
      const hasNumbers = cursor.take("WITH ORDINALITY");
      const relation = functionRows(call, hasNumbers && isSeries ? 1 : undefined);
      const alias = readAlias(cursor.copy()) ?? own!;
      found = { relation, names: [isSeries ? outer.nameOf(alias) : undefined], isOpen: true };
    }
  }
  const alias = readAlias(cursor) ?? own;
  const renames = cursor.key() === "(" ? cursor.brackets().items() : [];
  const first = renames.map((item) => outer.nameOf(item.name()));
  if (cursor.take("INDEXED BY")) cursor.next();
  cursor.take("NOT INDEXED");
  while (cursor.take("USE", "FORCE", "IGNORE")) {
    cursor.until("(");
    cursor.brackets();
  }
  const names = [...first, ...found.names.slice(first.length)];
  const offer = offerOf(found.relation, alias && outer.nameOf(alias), { ...found, names });
  return { source: found.relation, offer };
}

function merge(
  kind: Join["kind"],
  left: From,
  right: From,
  shared: readonly string[],
  { reading }: Namespace,
): From {
  const fieldOf = ({ offer }: From, name: string): Field["value"] => {
    const open = offer.entries.flatMap(({ other }) => other?.(name) ?? []);
    return offer.fields.find((each) => each.name === name)?.value ?? opaque(...open);
  };
  const pairs = shared.map((name) => [fieldOf(left, name), fieldOf(right, name)] as const);
  const merged = pairs.map(([a, b], at) => {
    const preserved = kind === "right" ? b : a;
    return { name: shared[at]!, value: kind === "full" ? coalesce([a, b]) : preserved };
  });
  const order = reading.grammar.starOrder;
  const [first, second] = order === "keptFirst" && kind === "right" ? [right, left] : [left, right];
  const inOrder = first.offer.fields.flatMap((field) =>
    merged.filter(({ name }) => name === field.name),
  );
  const rest = ({ offer }: From): Field[] =>
    offer.fields.filter(({ name }) => name === undefined || !shared.includes(name));
  const leading =
    order === "inPlace"
      ? left.offer.fields.map((field) => merged.find(({ name }) => name === field.name) ?? field)
      : [...(order === "keptFirst" ? inOrder : merged), ...rest(first)];
  const fields = [...leading, ...rest(second)];
  const on = and(...pairs.map(([a, b]) => compare("=", a, b)));
  return {
    source: { is: "join", kind, left: left.source, right: right.source, on },
    offer: { ...joinOffers(left.offer, right.offer), fields },
  };
}

function readJoin(
  phrase: string,
  left: From,
  cursor: Cursor,
  outer: Namespace,
  before: Offer,
): From {
  const kind = (/LEFT|RIGHT|FULL/.exec(phrase)?.[0].toLowerCase() ?? "inner") as Join["kind"];
  const right = readItem(cursor, outer, joinOffers(before, left.offer));
  const offer = joinOffers(left.offer, right.offer);
  if (phrase.startsWith("NATURAL")) {
    if (offer.entries.some(({ other }) => other)) throw new Unreadable();
    const isShared = (name: string): boolean =>
      right.offer.fields.some((each) => each.name === name);
    const shared = left.offer.fields.flatMap(({ name }) => (name && isShared(name) ? name : []));
    return merge(kind, left, right, shared, outer);
  }
  if (cursor.take("USING")) {
    const items = cursor.brackets().items();
    return merge(
      kind,
      left,
      right,
      items.map((item) => outer.nameOf(item.name())),
      outer,
    );
  }
  const text = cursor.take("ON") && cursor.until(",", ...joins);
  const on = text ? readExpression(text, outer.inner(offer)) : undefined;
  return { source: { is: "join", kind, left: left.source, right: right.source, on }, offer };
}

export function readFrom(cursor: Cursor, outer: Namespace, before: Offer = nothing): From {
  let from = readItem(cursor, outer, before);
  let hadComma = false;
  for (let phrase; (phrase = cursor.take(",", ...joins)); hadComma ||= phrase === ",") {
    // The databases differ on whether a comma binds less tightly than JOIN, which matters for
    // RIGHT, FULL and NATURAL joins.
    if (hadComma && /RIGHT|FULL|NATURAL/.test(phrase)) throw new Unreadable();
    from = readJoin(phrase, from, cursor, outer, before);
  }
  cursor.finish();
  return from;
}
