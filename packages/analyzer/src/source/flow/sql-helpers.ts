// Models the runtime's helpers that build fragments, such as `sql.and`, `sql.join` and `sql.set`.
// Each model returns the parts that its helper adds to a statement.
import { readSortKey } from "fromsql/internal";
import type ts from "typescript";
import { isFlat, readModel, type ColumnInfo, type ModelInfo } from "../models.js";
import { modifierTraits } from "../modifiers.js";
import { isReference, isWithin, rangeOf, type Source } from "../source.js";
import { literalsOf, markerOf } from "../type-markers.js";
import { concretize, isTruthy, possibleLiterals } from "./constraints.js";
import { narrowByGuards } from "./guards.js";
import { anyItemOf, asList, evaluateElements } from "./lists.js";
import { infeasible, type Run } from "./run.js";
import { partsOf } from "./templates.js";
import { isVague, itemType } from "./types.js";
import { typesOf, type Frame, type Part, type PartBase, type Value } from "./values.js";

const unknownColumns =
  "The columns of this model are not known. Let its type be inferred from model() or table(), with literal names.";
const unknownText =
  "This text could be any string. Give it a union of literals as its type, or use sql.orderBy, sql.set or sql.values.";

interface Call {
  readonly run: Run;
  readonly node: ts.CallExpression;
  readonly frame: Frame;
}

/**
 * A helper's model throws this if an argument is unknown. The whole call becomes an unknown part.
 */
class UnknownArgument {
  readonly why: string;

  constructor(why: string) {
    this.why = why;
  }
}

/** Evaluates an argument that the call is known to have. */
function argument({ run, node, frame }: Call, index: number): Value {
  const given = node.arguments[index];
  if (given === undefined) throw new Error(`The helper's call has no argument at index ${index}.`);
  return run.evaluate(given, frame);
}

function textPart(text: string): Part {
  return { kind: "text", text };
}

/** Makes a parameter that belongs to no expression in the source. */
function placeholder(): Part {
  return { kind: "value", identity: {} };
}

function joinParts(
  items: readonly (readonly Part[])[],
  separator: readonly Part[] = [textPart(", ")],
): Part[] {
  return items.flatMap((item, index) => (index === 0 ? item : [...separator, ...item]));
}

/** Returns the model that a value is, which is read from the value's type. */
export function modelOf(run: Run, value: Value): ModelInfo | undefined {
  if (value.kind !== "opaque") return value.node && readModel(run.source, run.typeAt(value.node));
  const model = value.types.map((type) => readModel(run.source, type)).find(Boolean);
  if (model === undefined) run.refine(value);
  return model;
}

/** A column whose name in the database is known. */
type NamedColumn = ColumnInfo & { readonly column: string };

function isNamedColumn(info: ColumnInfo): info is NamedColumn {
  return info.column !== undefined;
}

/** Reads the model that is the first argument. It must be flat, and its column names be known. */
function modelArgument(call: Call): Pick<ModelInfo, "computed"> & {
  columns: readonly NamedColumn[];
} {
  const model = modelOf(call.run, argument(call, 0));
  if (!isFlat(model) || !model.columns.every(isNamedColumn))
    throw new UnknownArgument(unknownColumns);
  return { columns: model.columns, computed: model.computed };
}

/** Fixes an argument's value to a literal. If its type allows any string, guards may narrow it. */
function literalOf({ run, node, frame }: Call, value: Value): string | number {
  const literal = concretize(run, value);
  const reference = node.arguments.find(
    (each) => isReference(run.source, each) && run.evaluate(each, frame) === value,
  );
  if (literal !== undefined) return literal;
  if (reference) narrowByGuards(run, reference, frame);
  const narrowed = concretize(run, value);
  if (narrowed !== undefined) return narrowed;
  if (value.kind === "opaque") run.refine(value);
  throw new UnknownArgument(unknownText);
}

/**
 * Returns the text of an argument, with the place where it was typed if that is outside the call.
 */
function textOf(call: Call, value: Value): PartBase & { text: string } {
  const text = String(literalOf(call, value));
  const origin = value.kind === "constant" ? value.node : undefined;
  const isTypedElsewhere = origin !== undefined && !isWithin(origin, call.node);
  return {
    text,
    written: isTypedElsewhere ? { ...rangeOf(origin), node: origin } : undefined,
    isGuess: call.run.uncertainStrings.has(text),
  };
}

/**
 * Returns the optional alias argument as the start of a path: `["u"]`, or `[]` without an alias.
 */
function aliasPath(call: Call, index: number): string[] {
  const isGiven = call.node.arguments.length > index && isTruthy(call.run, argument(call, index));
  return isGiven ? [textOf(call, argument(call, index)).text] : [];
}

/** Models `sql.and(…)` and `sql.or(…)`, which leave out their falsy arguments. */
function logicalParts({ run, node, frame }: Call, kind: "AND" | "OR"): Part[] {
  const operands = evaluateElements(run, node.arguments, frame)
    .items.map((item) => item())
    .filter((value) => isTruthy(run, value))
    .map((value) => partsOf(run, value, value.node ?? node));
  return [{ kind, operands }];
}

/** Returns the sort keys in the second argument of `sql.orderBy`, which is one key or a list. */
function sortKeysIn(run: Run, order: Value): Value[] {
  if (order.kind === "list") return order.items.map((item) => item());
  const isList = typesOf(order).some((type) => itemType(run.source, type) && !type.isUnion());
  return [isList ? anyItemOf(run, order) : order];
}

/** Models `sql.orderBy(model, keys, alias)`. One statement lists every key that may be passed. */
function orderByParts(call: Call): Part[] {
  const { run } = call;
  const { columns, computed } = modelArgument(call);
  const keys = sortKeysIn(run, argument(call, 1));
  if (keys.some(({ kind }) => kind !== "constant")) run.isApproximate = true;

  // A computed attribute is sorted by its own name, and not by a column of the table.
  const sortable: { name: string; column?: string }[] = [
    ...columns,
    ...computed.filter(({ column }) => column).map(({ name }) => ({ name })),
  ];
  const names = sortable.map(({ name }) => name);
  const positions = keys
    .flatMap((key) => possibleLiterals(run, key) ?? names)
    .map((key) => readSortKey(String(key), names).at);
  // A key that names no attribute has the position -1, and is dropped.
  const used = [...new Set(positions)].flatMap((position) => sortable[position] ?? []);
  if (used.length === 0) throw infeasible;

  const alias = aliasPath(call, 2);
  const paths = used.map(({ name, column }) =>
    column === undefined ? [name] : [...alias, column],
  );
  return [{ kind: "names", paths }];
}

/** Returns the names of the attributes that form a table's key. */
function keyAttributes(source: Source, table: Value): string[] {
  return typesOf(table).flatMap((type) => {
    const key = markerOf(source, type)?.type("key");
    return (key && literalsOf(source, key)) ?? [];
  });
}

function mayHaveAttribute(source: Source, record: ts.Type, name: string): boolean {
  if (record.getProperty(name)) return true;
  return isVague(source, record) || record.getProperties().length === 0;
}

function requiresAttribute({ ts }: Source, record: ts.Type, name: string): boolean {
  const property = record.getProperty(name);
  return property !== undefined && !(property.flags & ts.SymbolFlags.Optional);
}

/**
 * Returns the columns that the record of `sql.values` or `sql.set` is sure to write. If there are
 * none, it returns one that the record may write. The table's own check covers the other columns.
 */
function writtenColumns(call: Call, statement: "insert" | "update"): string[] {
  const { run, node } = call;
  const { source } = run;
  const { columns } = modelArgument(call);
  const keys = keyAttributes(source, argument(call, 0));
  const recordOrRecords = run.typeAt(node.arguments[1] ?? node);
  const record = itemType(source, recordOrRecords) ?? recordOrRecords;

  const skipTrait = statement === "insert" ? "skipInserts" : "skipUpdates";
  const writable = columns
    .filter((column) => !modifierTraits(source, column)?.includes(skipTrait))
    .filter(({ name }) => statement === "insert" || !keys.includes(name));
  const possible = writable.filter(({ name }) => mayHaveAttribute(source, record, name));
  const required = possible.filter(({ name }) => requiresAttribute(source, record, name));
  const example = possible.find(({ name }) => !keys.includes(name)) ?? writable[0];
  if (example === undefined) throw infeasible;

  run.isApproximate = true;
  const written = required.length > 0 ? required : [example];
  return [...new Set(written.map(({ column }) => column))];
}

/** Models `sql.set(table, record)`, which gives `a = ?, b = ?`. */
function setParts(call: Call): Part[] {
  const assignments = writtenColumns(call, "update").map((column): Part[] => [
    { kind: "names", paths: [[column]] },
    textPart(" = "),
    placeholder(),
  ]);
  return joinParts(assignments);
}

/** Models `sql.values(table, records)`, which gives `(a, b) VALUES (?, ?)`. */
function valuesParts(call: Call): Part[] {
  const columns = writtenColumns(call, "insert");
  const names: Part = { kind: "names", paths: columns.map((column) => [column]) };
  const placeholders = joinParts(columns.map(() => [placeholder()]));
  return [textPart("("), names, textPart(") VALUES ("), ...placeholders, textPart(")")];
}

/** Models `sql.unsafe(text)`. */
function unsafeParts(call: Call): Part[] {
  return [{ kind: "text", ...textOf(call, argument(call, 0)) }];
}

/** Models `sql.identifier(…names)`. The part is located where its last name was typed. */
function identifierParts(call: Call): Part[] {
  const { items } = evaluateElements(call.run, call.node.arguments, call.frame);
  const names = items.map((item) => textOf(call, item()));
  return [{ ...names.at(-1), kind: "names", paths: [names.map(({ text }) => text)] }];
}

/** Models `sql.columns(model, alias)`. */
function columnsParts(call: Call): Part[] {
  const { columns } = modelArgument(call);
  const alias = aliasPath(call, 1);
  return [{ kind: "names", paths: columns.map(({ column }) => [...alias, column]) }];
}

/** Models `sql.join(items, separator)`. */
function joinedListParts(call: Call): Part[] {
  const { run, node } = call;
  const values = asList(run, argument(call, 0)).items.map((item) => item());
  const items = values.map((value) => partsOf(run, value, value.node ?? node));
  const separatorNode = node.arguments[1];
  if (separatorNode === undefined || items.length < 2) return joinParts(items);
  return joinParts(items, partsOf(run, argument(call, 1), separatorNode));
}

interface Helper {
  /** A call with fewer arguments is still being typed, and is not evaluated. */
  readonly minArguments: number;
  readonly parts: (call: Call) => readonly Part[];
}

const helpers = new Map<string, Helper>([
  ["and", { minArguments: 0, parts: (call) => logicalParts(call, "AND") }],
  ["or", { minArguments: 0, parts: (call) => logicalParts(call, "OR") }],
  ["orderBy", { minArguments: 2, parts: orderByParts }],
  ["unsafe", { minArguments: 1, parts: unsafeParts }],
  ["identifier", { minArguments: 1, parts: identifierParts }],
  ["columns", { minArguments: 1, parts: columnsParts }],
  ["join", { minArguments: 1, parts: joinedListParts }],
  ["set", { minArguments: 1, parts: setParts }],
  ["values", { minArguments: 1, parts: valuesParts }],
]);

/**
 * Evaluates a call of the runtime's function `name`. Returns `undefined` if it makes no fragment.
 */
export function callSqlHelper(
  run: Run,
  name: string,
  node: ts.CallExpression,
  frame: Frame,
): Value | undefined {
  const helper = helpers.get(name);
  if (helper === undefined || node.arguments.length < helper.minArguments) return undefined;
  try {
    return { kind: "sql", node, parts: helper.parts({ run, node, frame }) };
  } catch (thrown) {
    if (!(thrown instanceof UnknownArgument)) throw thrown;
    return { kind: "sql", node, parts: [{ kind: "unknown", node, why: thrown.why }] };
  }
}
