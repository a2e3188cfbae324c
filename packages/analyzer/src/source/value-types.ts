// Tells from a TypeScript type what kind of SQL value it is, and whether the runtime can send it.

import type ts from "typescript";
import type { Source } from "./source.js";
import { isFragment, membersOf } from "./type-markers.js";

const maxDimensions = 6;

export function possibleTypes({ checker }: Source, type: ts.Type): readonly ts.Type[] {
  return membersOf(checker.getBaseConstraintOfType(type) ?? type);
}

/** Whether a type is `{}`, which any value fits. */
export function isEmptyObject({ ts }: Source, type: ts.Type): boolean {
  const isObject = (type.flags & ts.TypeFlags.Object) !== 0;
  const members = type.getProperties().length + type.getCallSignatures().length;
  return isObject && members === 0 && type.getStringIndexType() === undefined;
}

function has(type: ts.Type, ...properties: string[]): boolean {
  return properties.every((name) => type.getProperty(name) !== undefined);
}

function elementOf(type: ts.Type): ts.Type | undefined {
  const isArray = has(type, "concat", "flat") && !has(type, "toSql");
  return isArray ? type.getNumberIndexType() : undefined;
}

/** Returns the types of the elements, if `type` can only be an array. */
export function elementTypes(source: Source, type: ts.Type): readonly ts.Type[] | undefined {
  const elements = possibleTypes(source, type).map((each) => elementOf(each));
  if (!elements.every((each) => each !== undefined)) return undefined;
  return elements.flatMap((each) => possibleTypes(source, each));
}

export function isDate(type: ts.Type): boolean {
  return has(type, "getTime", "toISOString");
}

export function isBytes({ checker }: Source, type: ts.Type): boolean {
  const tag = type
    .getProperties()
    .find(({ escapedName }) => /^__@toStringTag/.test(`${escapedName}`));
  const name = tag && checker.getTypeOfSymbol(tag);
  return (
    has(type, "BYTES_PER_ELEMENT") && (!name?.isStringLiteral() || name.value === "Uint8Array")
  );
}

/** If the runtime refuses this member of a union, returns a noun for it, followed by advice. */
function describe(source: Source, type: ts.Type, depth: number): string | undefined {
  const { TypeFlags: Flags } = source.ts;
  if (type.flags & (Flags.Undefined | Flags.Void)) {
    return "undefined, which is refused. Rule it out first, or pass null for NULL: value ?? null";
  }
  if (type.flags & Flags.ESSymbolLike) return "a symbol, which is no SQL value";
  const parts = type.isIntersection() ? type.types : [type];
  if (!parts.every((part) => part.flags & Flags.Object)) return undefined;
  if (isFragment(source, type)) {
    return depth > 0
      ? "fragments. Put them together with sql.join"
      : "a fragment, where only a value can be. Interpolate it with ${…}";
  }
  if (has(type, "toSql") || isDate(type) || isBytes(source, type)) return undefined;
  if (has(type, "then")) return "a Promise. Add the missing await";
  const element = elementOf(type);
  if (element !== undefined) {
    const inner = depth < maxDimensions ? findUnsendable(source, element, depth + 1) : undefined;
    return inner && `an array that ${inner.verb === "is" ? "holds" : "may hold"} ${inner.noun}`;
  }
  if (type.getCallSignatures().length > 0) return "a function, which is no SQL value. Call it";
  // Such a type may describe a string, a Date or an array just as well.
  const { checker } = source;
  const fitsValues = [checker.getStringType(), checker.getNumberType()].some((value) =>
    checker.isTypeAssignableTo(value, type),
  );
  if (
    isEmptyObject(source, type) ||
    fitsValues ||
    (type.getNumberIndexType() && has(type, "length"))
  ) {
    return undefined;
  }
  return "an object, which is no SQL value. Use sql.json(value), or pass one of its properties";
}

/** Says why the runtime would refuse a value of this type. Returns undefined for a vague type. */
export function findUnsendable(
  source: Source,
  type: ts.Type,
  depth = 0,
): { verb: "is" | "may be"; noun: string } | undefined {
  const nouns = possibleTypes(source, type).map((each) => describe(source, each, depth));
  const noun = nouns.find((each) => each !== undefined);
  return noun === undefined
    ? undefined
    : { verb: nouns.includes(undefined) ? "may be" : "is", noun };
}
