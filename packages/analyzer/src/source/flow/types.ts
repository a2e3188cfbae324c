// Questions about TypeScript types. The interpreter asks them about opaque values, and to decide
// whether an expression is worth evaluating at all.
import type ts from "typescript";
import type { Source } from "../source.js";
import { isFragment, markerOf, membersOf } from "../type-markers.js";
import { isEmptyObject, possibleTypes } from "../value-types.js";

/** Whether a type includes a fragment, or a table, which is interpolated as its name. */
export function mayBeSql(source: Source, type: ts.Type): boolean {
  return possibleTypes(source, type).some(
    (member) => isFragment(source, member) || markerOf(source, member)?.is === "table",
  );
}

/** Whether a type, such as `any`, `object` or `{}`, says too little to rule out a fragment. */
export function isVague(source: Source, type: ts.Type): boolean {
  const { Any, Unknown, NonPrimitive, TypeParameter } = source.ts.TypeFlags;
  const vagueFlags = Any | Unknown | NonPrimitive | TypeParameter;
  return possibleTypes(source, type).some(
    (member) => member.flags & vagueFlags || isEmptyObject(source, member),
  );
}

/** Replaces a type parameter with its constraint, and removes `null` and `undefined`. */
export function nonNullConstraintOf({ checker }: Source, type: ts.Type): ts.Type {
  return checker.getNonNullableType(checker.getBaseConstraintOfType(type) ?? type);
}

/** These generic types hold values of their first type argument. */
const containerNames = new Set(["Set", "ReadonlySet", "Promise", "Iterable"]);

/** Returns the type of what an array, Set, iterable or promise holds. A string is not a list. */
export function itemType(source: Source, type: ts.Type): ts.Type | undefined {
  const { ts, checker } = source;
  const container = nonNullConstraintOf(source, type);
  if (membersOf(container).some(({ flags }) => flags & ts.TypeFlags.StringLike)) return undefined;
  const name = container.getSymbol()?.name;
  if (name !== undefined && containerNames.has(name))
    return checker.getTypeArguments(container as ts.TypeReference)[0];
  return container.getNumberIndexType();
}

function isSqlOrListOfSql(source: Source, type: ts.Type): boolean {
  const item = itemType(source, type);
  return mayBeSql(source, type) || (item !== undefined && mayBeSql(source, item));
}

/**
 * Whether an object type has a property with SQL. Types from declaration files are not searched.
 */
function hasSqlProperty(source: Source, type: ts.Type): boolean {
  if (!(type.flags & source.ts.TypeFlags.Object)) return false;
  if (type.getSymbol()?.declarations?.[0]?.getSourceFile().isDeclarationFile) return false;
  return type
    .getProperties()
    .some((property) => isSqlOrListOfSql(source, source.checker.getTypeOfSymbol(property)));
}

const holdsSqlCache = new WeakMap<ts.Type, boolean>();

/**
 * Whether a type is SQL, or a list or an object with SQL in it. The interpreter works out such a
 * value straight away, and leaves others opaque until a refinement asks for them.
 */
export function holdsSql(source: Source, type: ts.Type): boolean {
  let result = holdsSqlCache.get(type);
  if (result === undefined) {
    result =
      isSqlOrListOfSql(source, type) ||
      membersOf(type).some((member) => hasSqlProperty(source, member));
    holdsSqlCache.set(type, result);
  }
  return result;
}
