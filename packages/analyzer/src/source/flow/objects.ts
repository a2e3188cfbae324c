// Reads a value as an object, as far as no class is involved.
import type ts from "typescript";
import { possibleTypes } from "../value-types.js";
import { anyItemOf, openList } from "./lists.js";
import { isEqualTo, isNullish, settle } from "./constraints.js";
import { anyItem, type Run } from "./run.js";
import { isVague } from "./types.js";
import {
  constant,
  keyOf,
  list,
  type Frame,
  type List,
  type Opaque,
  type Struct,
  type Value,
} from "./values.js";

/** A property of which only the types are known. */
export function opaqueProperty(run: Run, object: Value, name: string): Opaque {
  const { checker } = run.source;
  const { types = [], lead, why } = object.kind === "opaque" ? object : {};
  const found = types.flatMap((type) => {
    const apparent = checker.getApparentType(checker.getNonNullableType(type));
    const property = apparent.getProperty(name);
    return property ? [checker.getTypeOfSymbol(property)] : [];
  });
  const key = `${keyOf(object)}.${name}`;
  return {
    kind: "opaque",
    key,
    node: object.node,
    types: found.length > 0 ? found : [checker.getAnyType()],
    lead,
    why,
  };
}

export function propertyOf(run: Run, object: Value, name: string): Value {
  if (object.kind === "object") return object.get(name) ?? constant(undefined);
  if (object.kind === "constant") {
    const { value } = object;
    if (typeof value === "string" && name === "length") return constant(value.length);
    if (value === undefined || value === null) return constant(undefined);
  }
  if (object.kind === "list" && (name === "length" || name === "size")) {
    const { items, isOpen } = object;
    const types = [run.source.checker.getNumberType()];
    return isOpen && items.length > 0
      ? { kind: "opaque", key: `${keyOf(object)}.length`, types }
      : constant(items.length);
  }
  if (object.kind === "list" && /^\d+$/.test(name))
    return object.items[Number(name)]?.() ?? constant(undefined);
  return opaqueProperty(run, object, name);
}

/** `object[key]`, for a key that may not be known. */
export function lookUp(run: Run, object: Value, key: Value): Value {
  const names =
    object.kind === "object"
      ? object.names()
      : object.kind === "list" && !object.isOpen
        ? [...object.items.keys()]
        : undefined;
  if (key.kind === "constant" || (names && key.kind === "opaque")) {
    const name = settle(run, key) ?? names?.find((each) => isEqualTo(run, key, each));
    return name === undefined ? constant(undefined) : propertyOf(run, object, String(name));
  }
  if (object.kind === "list" && object.items.length > 0) return object.items[0]!();
  const { lead, why } = object.kind === "opaque" ? object : {};
  const types = [run.source.checker.getAnyType()];
  return {
    kind: "opaque",
    key: `${keyOf(object)}[${keyOf(key)}]`,
    types,
    mayBeMissing: true,
    lead,
    why,
  };
}

/** The names that an object has, where they can be counted. */
export function namesOf(run: Run, object: Value): readonly string[] | undefined {
  if (object.kind === "object") return object.names();
  if (object.kind === "constant") return [];
  if (object.kind !== "opaque") return undefined;
  const { source } = run;
  const isClosed = (type: ts.Type): boolean => {
    const members = possibleTypes(source, source.checker.getNonNullableType(type));
    const isGeneric = (type.flags & source.ts.TypeFlags.Instantiable) !== 0;
    return (
      !isGeneric &&
      !isVague(source, type) &&
      members.length === 1 &&
      !members[0]!.getStringIndexType()
    );
  };
  const type = object.types.find(isClosed);
  if (type === undefined) return undefined;
  if (isNullish(run, object)) return [];
  return source.checker
    .getNonNullableType(type)
    .getProperties()
    .filter(
      ({ flags, name }) =>
        !(flags & source.ts.SymbolFlags.Optional) ||
        !isEqualTo(run, opaqueProperty(run, object, name), undefined),
    )
    .map(({ name }) => name);
}

export function keysOf(run: Run, object: Value): List {
  const names = namesOf(run, object);
  if (names) return list(names.map((name) => () => constant(name)));
  const types = [run.source.checker.getStringType()];
  return openList(run, {
    ...anyItemOf(run, object),
    key: `keys of ${keyOf(object)}${anyItem}`,
    types,
  });
}

/** An object literal. Of several members with one name the last wins. */
export function structOf(run: Run, node: ts.ObjectLiteralExpression, frame: Frame): Struct {
  const { ts } = run.source;
  const nameOf = ({ name }: ts.ObjectLiteralElementLike): string | undefined =>
    name &&
    (ts.isComputedPropertyName(name)
      ? settle(run, run.evaluate(name.expression, frame))?.toString()
      : name.text);
  const struct: Struct = {
    kind: "object",
    node,
    names() {
      const names = node.properties.map((member) =>
        ts.isSpreadAssignment(member)
          ? namesOf(run, run.evaluate(member.expression, frame))
          : nameOf(member),
      );
      return names.includes(undefined) ? undefined : [...new Set(names.flat() as string[])];
    },
    get(name) {
      run.spend(node.properties.length >> 3);
      for (const member of node.properties.toReversed()) {
        if (ts.isSpreadAssignment(member)) {
          const spread = run.evaluate(member.expression, frame);
          const lacksIt =
            spread.kind === "opaque" &&
            spread.types.every(
              (type) =>
                !isVague(run.source, type) &&
                !type.getStringIndexType() &&
                !possibleTypes(run.source, type).some((each) => each.getProperty(name)),
            );
          const value = lacksIt ? constant(undefined) : propertyOf(run, spread, name);
          if (!isEqualTo(run, value, undefined)) return value;
        } else if (nameOf(member) === name) {
          if (ts.isPropertyAssignment(member)) return run.evaluate(member.initializer, frame);
          if (ts.isShorthandPropertyAssignment(member)) return run.evaluate(member.name, frame);
          return { kind: "function", node: member, frame, self: struct };
        }
      }
      return undefined;
    },
  };
  return struct;
}

/** `object` after one of its properties was assigned. */
export function withProperty(run: Run, object: Value, name: string, value: () => Value): Struct {
  return {
    kind: "object",
    node: object.node,
    names() {
      const names = namesOf(run, object);
      return names && [...new Set([...names, name])];
    },
    get: (asked) => (asked === name ? value() : propertyOf(run, object, asked)),
  };
}
