// Reads the properties and keys of values, and evaluates object literals. The members of the
// project's own classes are resolved in classes.ts.
import type ts from "typescript";
import type { Source } from "../source.js";
import { possibleTypes } from "../value-types.js";
import { concretize, isEqualTo, isNullish } from "./constraints.js";
import { anyItemOf, listOfUnknownLength } from "./lists.js";
import { anyItemMarker, type Run } from "./run.js";
import { isVague } from "./types.js";
import {
  constant,
  derivedFrom,
  keyOf,
  list,
  typesOf,
  type Frame,
  type Lazy,
  type List,
  type Opaque,
  type PlainObject,
  type Value,
} from "./values.js";

const arrayIndex = /^\d+$/;

/** Returns `object.name` as an opaque value, with the types that the object's types give it. */
export function opaqueProperty(run: Run, object: Value, name: string): Opaque {
  const { checker } = run.source;
  const types = typesOf(object).flatMap((type) => {
    const property = checker.getApparentType(checker.getNonNullableType(type)).getProperty(name);
    return property ? [checker.getTypeOfSymbol(property)] : [];
  });
  return derivedFrom(object, {
    key: `${keyOf(object)}.${name}`,
    node: object.node,
    types: types.length > 0 ? types : [checker.getAnyType()],
  });
}

function lengthOf(run: Run, value: List): Value {
  if (!value.hasUnknownLength || value.items.length === 0) return constant(value.items.length);
  const types = [run.source.checker.getNumberType()];
  return { kind: "opaque", key: `${keyOf(value)}.length`, types };
}

/** Evaluates `object.name`. */
export function propertyOf(run: Run, object: Value, name: string): Value {
  if (object.kind === "object") return object.get(name) ?? constant(undefined);
  if (object.kind === "constant") {
    const { value } = object;
    if (typeof value === "string" && name === "length") return constant(value.length);
    if (value === undefined || value === null) return constant(undefined);
  }
  if (object.kind === "list") {
    if (name === "length" || name === "size") return lengthOf(run, object);
    if (arrayIndex.test(name)) return object.items[Number(name)]?.() ?? constant(undefined);
  }
  return opaqueProperty(run, object, name);
}

/** Returns the names of a plain object or the indexes of a list, if all of them are known. */
function knownKeys(object: Value): readonly (string | number)[] | undefined {
  if (object.kind === "object") return object.names();
  if (object.kind === "list" && !object.hasUnknownLength) return [...object.items.keys()];
  return undefined;
}

/** Evaluates `object[key]`. If the key is opaque, different runs try each of the object's keys. */
export function elementOf(run: Run, object: Value, key: Value): Value {
  const keys = knownKeys(object);
  if (key.kind === "constant" || (keys && key.kind === "opaque")) {
    const name = concretize(run, key) ?? keys?.find((each) => isEqualTo(run, key, each));
    return name === undefined ? constant(undefined) : propertyOf(run, object, String(name));
  }
  // The index cannot be matched to an item, so the first item stands for all of them.
  const firstItem = object.kind === "list" ? object.items[0] : undefined;
  if (firstItem) return firstItem();
  return derivedFrom(object, {
    key: `${keyOf(object)}[${keyOf(key)}]`,
    types: [run.source.checker.getAnyType()],
    mayBeMissing: true,
  });
}

/** Whether a type lists all its keys: it is not generic, vague, a union or a dictionary. */
function hasFixedKeys(source: Source, type: ts.Type): boolean {
  const members = possibleTypes(source, source.checker.getNonNullableType(type));
  const isGeneric = (type.flags & source.ts.TypeFlags.Instantiable) !== 0;
  if (isGeneric || isVague(source, type) || members.length !== 1) return false;
  return members.every((member) => !member.getStringIndexType());
}

/**
 * Returns the names of an object's properties, or `undefined` if they are unknown. Each optional
 * property of an opaque object is present in some runs and absent in others.
 */
export function propertyNames(run: Run, object: Value): readonly string[] | undefined {
  if (object.kind === "object") return object.names();
  if (object.kind === "constant") return [];
  const { source } = run;
  const type = typesOf(object).find((each) => hasFixedKeys(source, each));
  if (type === undefined) return undefined;
  if (isNullish(run, object)) return [];
  const isPresent = ({ flags, name }: ts.Symbol): boolean => {
    const isOptional = (flags & source.ts.SymbolFlags.Optional) !== 0;
    return !isOptional || !isEqualTo(run, opaqueProperty(run, object, name), undefined);
  };
  const properties = source.checker.getNonNullableType(type).getProperties();
  return properties.filter(isPresent).map(({ name }) => name);
}

/** Evaluates `Object.keys(object)`. */
export function keysOf(run: Run, object: Value): List {
  const names = propertyNames(run, object);
  if (names) return list(names.map((name) => () => constant(name)));
  return listOfUnknownLength(run, {
    ...anyItemOf(run, object),
    key: `keys of ${keyOf(object)}${anyItemMarker}`,
    types: [run.source.checker.getStringType()],
  });
}

/** Returns the name of an object literal's member, or `undefined` for an unknown computed name. */
function memberName(run: Run, name: ts.PropertyName, frame: Frame): string | undefined {
  if (!run.source.ts.isComputedPropertyName(name)) return name.text;
  return concretize(run, run.evaluate(name.expression, frame))?.toString();
}

function mayHaveProperty(source: Source, type: ts.Type, name: string): boolean {
  return (
    isVague(source, type) ||
    type.getStringIndexType() !== undefined ||
    possibleTypes(source, type).some((member) => member.getProperty(name))
  );
}

/**
 * Returns what `{ ...spread }` contributes under a name, or `undefined` if it contributes nothing.
 */
function spreadProperty(run: Run, spread: Value, name: string): Value | undefined {
  const lacksProperty =
    spread.kind === "opaque" &&
    !spread.types.some((type) => mayHaveProperty(run.source, type, name));
  if (lacksProperty) return undefined;
  const value = propertyOf(run, spread, name);
  return isEqualTo(run, value, undefined) ? undefined : value;
}

export function evaluateObjectLiteral(
  run: Run,
  node: ts.ObjectLiteralExpression,
  frame: Frame,
): PlainObject {
  const { ts } = run.source;
  const object: PlainObject = {
    kind: "object",
    node,
    names() {
      const names = node.properties.flatMap((member) =>
        ts.isSpreadAssignment(member)
          ? propertyNames(run, run.evaluate(member.expression, frame))
          : memberName(run, member.name, frame),
      );
      return names.every((name) => name !== undefined) ? [...new Set(names)] : undefined;
    },
    get(name) {
      run.spend(Math.floor(node.properties.length / 8));
      // The search runs backwards, because the last member with a name wins.
      for (const member of node.properties.toReversed()) {
        if (ts.isSpreadAssignment(member)) {
          const value = spreadProperty(run, run.evaluate(member.expression, frame), name);
          if (value) return value;
        } else if (memberName(run, member.name, frame) === name) {
          if (ts.isPropertyAssignment(member)) return run.evaluate(member.initializer, frame);
          if (ts.isShorthandPropertyAssignment(member)) return run.evaluate(member.name, frame);
          return { kind: "function", node: member, frame, self: object };
        }
      }
      return undefined;
    },
  };
  return object;
}

/** Returns the object as it is after `object[name] = value`. The original is left unchanged. */
export function withProperty(run: Run, object: Value, name: string, value: Lazy): PlainObject {
  return {
    kind: "object",
    node: object.node,
    names() {
      const names = propertyNames(run, object);
      return names && [...new Set([...names, name])];
    },
    get: (wanted) => (wanted === name ? value() : propertyOf(run, object, wanted)),
  };
}
