// Checks the attributes of a record against their tags, and encodes them as parameters.

import { UsageError } from "../errors.js";
import type { Attribute } from "../model/attributes.js";
import type { ColumnKind } from "../model/column-types.js";
import { noModifier, timeNow, type Operation } from "../model/modifier.js";
import { validate } from "../model/validation.js";
import { isCalendarDay } from "../support/calendar.js";
import {
  describeValue,
  isBytes,
  isDate,
  isFields,
  quoteAll,
  readField,
  type Fields,
} from "../support/objects.js";
import { ValueError } from "../support/value-error.js";
import { invalidParameter } from "./fragment.js";
import { arrayFault } from "./slots.js";
import type { Parameter, TextDialect } from "./text-dialect.js";
import { applyValuer, encodeValue, isPlain, isValuer, refusal } from "./values.js";

const isDigits = (value: unknown, pattern: RegExp): boolean =>
  typeof value === "string" && pattern.test(value);
const isWhole = (value: unknown): boolean =>
  Number.isSafeInteger(value) || typeof value === "bigint" || isDigits(value, /^-?\d+$/);
const isNumeric = (value: unknown): boolean =>
  typeof value === "number" ||
  typeof value === "bigint" ||
  isDigits(value, /^(?:[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|NaN|-?Infinity)$/i);

/**
 * The values that each kind of column accepts. Without this check SQLite would store any value in
 * any column, and the row could then not be read.
 */
const expectations: Partial<Record<ColumnKind, [string, (value: unknown) => boolean]>> = {
  int: [
    "a whole number up to 2^53",
    (value) => isWhole(value) && Number.isSafeInteger(Number(value)),
  ],
  bigint: ["a bigint", isWhole],
  float: ["a number", isNumeric],
  decimal: ['digits, such as "12.50"', isNumeric],
  boolean: ["true or false", (value) => typeof value === "boolean" || value === 0 || value === 1],
  timestamp: ["a Date", isDate],
  date: [
    'a day, such as "2024-03-10"',
    (value) => typeof value === "string" && isCalendarDay(value),
  ],
  bytes: ["a Uint8Array", isBytes],
};

function convert(attribute: Attribute, value: unknown, op: Operation): unknown {
  if (value === null) return null;
  if (attribute.schema && value !== undefined) validate(attribute.schema, value);
  if (attribute.modifier.value) return applyValuer(attribute.modifier.value(value, op));
  if (isValuer(value)) return value.toSql();
  if (Array.isArray(value) && attribute.kind !== "plain") {
    throw new ValueError("is an array. Give its tag the json modifier, or .array() on PostgreSQL");
  }
  const expectation = expectations[attribute.kind];
  if (expectation && !expectation[1](value)) {
    const [expected] = expectation;
    throw new ValueError(
      `is ${describeValue(value)} that column.${attribute.kind} cannot hold. Pass ${expected}`,
    );
  }
  return value;
}

function convertArray(attribute: Attribute, value: unknown, op: Operation): unknown {
  if (value === null || value === undefined || isValuer(value)) {
    return convert(attribute, value, op);
  }
  if (!Array.isArray(value))
    throw new ValueError(`is ${describeValue(value)}, but its tag is .array()`);
  if (attribute.arraySchema) validate(attribute.arraySchema, value);
  if (value.includes(null) && !attribute.allowsNullElements) {
    throw new ValueError("holds null. To allow that, use .array({ nullElements: true })");
  }
  return Array.from(value, (element) => convert(attribute, element, op));
}

/** Encodes one attribute. Returns `undefined` if an `always` modifier has nothing to add. */
function encodeAttribute(
  attribute: Attribute,
  value: unknown,
  op: Operation,
  dialect: TextDialect,
): Parameter | undefined {
  try {
    const converted = (attribute.isArray ? convertArray : convert)(attribute, value, op);
    if (converted === undefined && value === undefined) return undefined;
    const fault = Array.isArray(converted) && arrayFault("anywhere", dialect.hasArrays);
    if (fault) throw new ValueError(fault);
    return encodeValue(converted, dialect);
  } catch (error) {
    throw refusal(`The ${attribute.label}`, error);
  }
}

/** Whether the value can be sent without any conversion, which is the common case. */
function goesAsItIs(
  { kind, modifier, isArray, schema }: Attribute,
  value: unknown,
): value is Parameter {
  if (modifier.value !== undefined || isArray || schema) return false;
  if (kind === "int") return Number.isSafeInteger(value);
  return (kind === "text" || (kind === "float" && typeof value === "number")) && isPlain(value);
}

/** Consecutive records mostly give the same attributes, and then share this list. */
let lastWritten: readonly number[] = [];

export interface Assignments {
  /** The positions of the attributes that are written. */
  readonly written: readonly number[];
  readonly params: Parameter[];
  /** Whether the record itself gave something to write, apart from what modifiers added. */
  readonly anyGiven: boolean;
}

/**
 * Picks and encodes what `record` writes. `undefined` entries of `attributes` are passed over.
 * `isPlainRecord` says that the record has passed `plainRecordTest`, so its fields can be read directly.
 */
export function readAssignments(
  attributes: readonly (Attribute | undefined)[],
  record: Fields,
  writesNull: boolean,
  op: Operation,
  dialect: TextDialect,
  isPlainRecord = false,
): Assignments {
  // A bulk write keeps this array for every record, so it is sized in advance. An array that grew
  // by `push` would hold spare room.
  const params = new Array<Parameter>(lastWritten.length);
  const expected = lastWritten;
  let differing: number[] | undefined;
  let count = 0;
  let anyGiven = false;
  for (let position = 0; position < attributes.length; position++) {
    const attribute = attributes[position];
    if (attribute === undefined) continue;
    const { modifier } = attribute;
    let value = isPlainRecord ? record[attribute.name] : readField(record, attribute.name);
    const keepsNull = modifier.value !== timeNow && (writesNull || modifier.nullable);
    if (value === null && !keepsNull) value = undefined;
    if (value !== undefined) anyGiven = true;
    else if (!modifier.always || !modifier.value) continue;
    const param = goesAsItIs(attribute, value)
      ? value
      : encodeAttribute(attribute, value, op, dialect);
    if (param === undefined) continue;
    if (expected[count] !== position) differing ??= expected.slice(0, count);
    differing?.push(position);
    params[count++] = param;
  }
  lastWritten = differing ?? (expected.length > count ? expected.slice(0, count) : expected);
  if (params.length > count) params.length = count;
  return { written: lastWritten, params, anyGiven };
}

export function missingKey(
  { method }: Operation,
  key: Attribute,
  value: null | undefined,
): UsageError {
  return new UsageError(
    "missing-key",
    `${method}() finds the row by its key, but the ${key.label} is ${String(value)}. Pass it.`,
  );
}

/**
 * Encodes the key by which a row is found. With `matchesNull`, an attribute that allows NULL may be
 * null.
 */
export function readKey(
  keys: readonly Attribute[],
  record: Fields,
  op: Operation,
  dialect: TextDialect,
  matchesNull = false,
): Parameter[] {
  return keys.map((key) => {
    const value = readField(record, key.name);
    if (value === null && matchesNull && key.allowsNull) return null;
    if (value === undefined || value === null) throw missingKey(op, key, value);
    // A modifier with `always` and no `scan` generates keys. The row's key is already in its stored
    // form, and calling `value` might generate a new one.
    const makesKeys = key.modifier.always && !key.modifier.scan;
    // A key that its schema refuses can still be looked for.
    const unchecked = key.schema ? { ...key, schema: undefined } : key;
    return encodeAttribute(
      makesKeys ? { ...unchecked, kind: "plain", modifier: noModifier } : unchecked,
      value,
      op,
      dialect,
    )!;
  });
}

export function toRecord(record: unknown, method: string): Fields {
  if (isFields(record) && !(record instanceof Map)) return record;
  throw invalidParameter(
    `${method}() takes a record, which is an object of attributes, not ${describeValue(record)}.`,
  );
}

/** Returns a record with the key, given either such a record or the value of a single key. */
export function toKeyRecord(keys: readonly Attribute[], given: unknown, method: string): Fields {
  if (isFields(given) && !isKeyValue(keys[0]!, given)) return given;
  if (keys.length === 1) return { [keys[0]!.name]: given };
  throw new UsageError(
    "missing-key",
    `The key has several attributes, so ${method}() needs a record with ${quoteAll(keys.map(({ name }) => name))}.`,
  );
}

/** Whether the object is itself a key's value, and not a record that holds one. */
function isKeyValue(key: Attribute, given: Fields): boolean {
  if (isDate(given) || isBytes(given) || isValuer(given)) return true;
  const isInstance = ![Object.prototype, null].includes(Object.getPrototypeOf(given) as object);
  return isInstance && key.modifier.value !== undefined && readField(given, key.name) === undefined;
}
