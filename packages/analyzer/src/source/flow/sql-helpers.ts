// What each of the runtime's `sql.…` functions gives.
import { readSortKey } from "fromsql/internal";
import type ts from "typescript";
import { isFlat, readModel, type ColumnInfo, type ModelInfo } from "../models.js";
import { modifierTraits } from "../modifiers.js";
import { isReference, isWithin, rangeOf } from "../source.js";
import { literalsOf, markerOf } from "../type-markers.js";
import { learnAbout } from "./guards.js";
import { anyItemOf, itemsOf, spreadOut } from "./lists.js";
import { isTruthy, literalsLeft, settle } from "./constraints.js";
import { impossible, type Run } from "./run.js";
import { partsOf } from "./templates.js";
import { isVague, itemType } from "./types.js";
import type { Frame, Part, Value } from "./values.js";

interface Call {
  readonly run: Run;
  readonly node: ts.CallExpression;
  readonly frame: Frame;
}

/** Thrown where an argument is not known. */
class Unknown {
  readonly part: Part;

  constructor(node: ts.Node, why: string) {
    this.part = { kind: "unknown", node, why };
  }
}

const text = (sql: string): Part => ({ kind: "text", text: sql });
const argument = ({ run, node, frame }: Call, at: number): Value =>
  run.evaluate(node.arguments[at]!, frame);

export function modelOf(run: Run, value: Value): ModelInfo | undefined {
  const types = value.kind === "opaque" ? value.types : value.node ? [run.typeAt(value.node)] : [];
  const model = types.map((type) => readModel(run.source, type)).find(Boolean);
  if (model === undefined && value.kind === "opaque") run.follow(value);
  return model;
}

function columnsOf(call: Call): (ColumnInfo & { column: string })[] {
  const model = modelOf(call.run, argument(call, 0));
  if (isFlat(model) && model.columns.every(({ column }) => column !== undefined))
    return model.columns as never;
  throw new Unknown(
    call.node,
    "The columns of this model are not known. Let its type be inferred from model() or table(), with literal names.",
  );
}

/** Text from an argument, and where it was typed if that is elsewhere. */
function textOf(
  { run, node, frame }: Call,
  value: Value,
): Pick<Part, "written" | "isGuess"> & { text: string } {
  let literal = settle(run, value);
  const given = node.arguments.find(
    (each) => isReference(run.source, each) && run.evaluate(each, frame) === value,
  );
  if (literal === undefined && given) learnAbout(run, given, frame);
  literal ??= settle(run, value);
  if (literal === undefined && value.kind === "opaque") run.follow(value);
  if (literal === undefined) {
    throw new Unknown(
      node,
      "This text could be any string. Give it a union of literals as its type, or use sql.orderBy, sql.set or sql.values.",
    );
  }
  const typed =
    value.kind === "constant" && value.node && !isWithin(value.node, node) ? value.node : undefined;
  return {
    text: String(literal),
    written: typed && { ...rangeOf(typed), node: typed },
    isGuess: run.guessed.has(String(literal)),
  };
}

function aliasOf(call: Call, at: number): string[] {
  const isGiven = call.node.arguments.length > at && isTruthy(call.run, argument(call, at));
  return isGiven ? [textOf(call, argument(call, at)).text] : [];
}

function combine(call: Call, kind: "AND" | "OR"): Part[] {
  const { run, node, frame } = call;
  const operands = spreadOut(run, node.arguments, frame).items.map((item) => item());
  return [
    {
      kind,
      operands: operands
        .filter((each) => isTruthy(run, each))
        .map((each) => partsOf(run, each, each.node ?? node)),
    },
  ];
}

function orderBy(call: Call): Part[] {
  const { run } = call;
  const columns = columnsOf(call);
  const order = argument(call, 1);
  const isList =
    order.kind === "opaque" &&
    order.types.some((type) => itemType(run.source, type) && !type.isUnion());
  const keys =
    order.kind === "list"
      ? order.items.map((item) => item())
      : [isList ? anyItemOf(run, order) : order];
  const computed = modelOf(run, argument(call, 0))!.computed.filter(({ column }) => column);
  const names = [...columns, ...computed].map(({ name }) => name);
  // One statement holds every key that may come.
  if (keys.some(({ kind }) => kind !== "constant")) run.isApproximate = true;
  const places = keys
    .flatMap((key) => literalsLeft(run, key) ?? names)
    .map((key) => readSortKey(String(key), names).at);
  const used = [...new Set(places)].filter((at) => at !== -1);
  if (used.length === 0) throw impossible;
  const alias = aliasOf(call, 2);
  const paths = used.map((at) => (columns[at] ? [...alias, columns[at].column] : [names[at]!]));
  return [{ kind: "names", paths }];
}

/** The columns that a record is sure to write, or else one that it may. The table's own check covers the others. */
function writtenColumns(call: Call, skips: "skipInserts" | "skipUpdates"): string[] {
  const { run, node } = call;
  const { source } = run;
  const columns = columnsOf(call);
  const table = argument(call, 0);
  const keys = (table.kind === "opaque" ? table.types : [])
    .map((type) => markerOf(source, type)?.type("key"))
    .flatMap((key) => (key && literalsOf(source, key)) ?? []);
  const given = run.typeAt(node.arguments[1] ?? node);
  const record = itemType(source, given) ?? given;
  const open = columns.filter(
    (each) =>
      !modifierTraits(source, each)?.includes(skips) &&
      (skips === "skipInserts" || !keys.includes(each.name)),
  );
  const possible = open.filter(
    ({ name }) =>
      record.getProperty(name) ?? (isVague(source, record) || record.getProperties().length === 0),
  );
  const sure = possible.filter(
    ({ name }) =>
      !(
        (record.getProperty(name)?.flags ?? source.ts.SymbolFlags.Optional) &
        source.ts.SymbolFlags.Optional
      ),
  );
  const [one] = [...possible.filter(({ name }) => !keys.includes(name)), ...open];
  if (one === undefined) throw impossible;
  run.isApproximate = true;
  return [...new Set((sure.length > 0 ? sure : [one]).map(({ column }) => column))];
}

const slot = (): Part => ({ kind: "value", identity: {} });
const listed = (
  items: readonly (readonly Part[])[],
  separator: readonly Part[] = [text(", ")],
): Part[] => items.flatMap((item, at) => (at === 0 ? item : [...separator, ...item]));

const helpers: Record<string, (call: Call) => readonly Part[]> = {
  and: (call) => combine(call, "AND"),
  or: (call) => combine(call, "OR"),
  orderBy,
  unsafe: (call) => [{ kind: "text", ...textOf(call, argument(call, 0)) }],
  identifier(call) {
    const names = spreadOut(call.run, call.node.arguments, call.frame).items.map((item) =>
      textOf(call, item()),
    );
    return [{ ...names.at(-1), kind: "names", paths: [names.map((name) => name.text)] }];
  },
  columns(call) {
    const [columns, alias] = [columnsOf(call), aliasOf(call, 1)];
    return [{ kind: "names", paths: columns.map(({ column }) => [...alias, column]) }];
  },
  join(call) {
    const { run, node } = call;
    const values = itemsOf(run, argument(call, 0)).items.map((item) => item());
    const items = values.map((each) => partsOf(run, each, each.node ?? node));
    const separator =
      items.length > 1 && node.arguments.length > 1
        ? partsOf(run, argument(call, 1), node.arguments[1]!)
        : undefined;
    return listed(items, separator);
  },
  set: (call) =>
    listed(
      writtenColumns(call, "skipUpdates").map((column) => [
        { kind: "names", paths: [[column]] },
        text(" = "),
        slot(),
      ]),
    ),
  values(call) {
    const columns = writtenColumns(call, "skipInserts");
    const names: Part = { kind: "names", paths: columns.map((column) => [column]) };
    return [
      text("("),
      names,
      text(") VALUES ("),
      ...listed(columns.map(() => [slot()])),
      text(")"),
    ];
  },
};

/** Gives `undefined` for a function of the runtime that makes no fragment. */
export function callHelper(
  run: Run,
  name: string,
  node: ts.CallExpression,
  frame: Frame,
): Value | undefined {
  if (!Object.hasOwn(helpers, name)) return undefined;
  const isHalfTyped =
    node.arguments.length < (name === "and" || name === "or" ? 0 : name === "orderBy" ? 2 : 1);
  if (isHalfTyped) return undefined;
  try {
    return { kind: "sql", node, parts: helpers[name]!({ run, node, frame }) };
  } catch (thrown) {
    if (thrown instanceof Unknown) return { kind: "sql", node, parts: [thrown.part] };
    throw thrown;
  }
}
