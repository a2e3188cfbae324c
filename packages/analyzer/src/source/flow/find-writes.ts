// Finds the writes to a variable or property: the places that assign it, or that change the list
// or object which it holds. This goes by syntax and types alone, so it is the same for every run.
import type ts from "typescript";
import { isUsersOwn, withWrappers, type Source } from "../source.js";
import { declarationAt, identifiersNamed } from "./references.js";
import { holdsSql, itemType, mayBeSql } from "./types.js";

export type Variable = ts.VariableDeclaration | ts.ParameterDeclaration | ts.BindingElement;

/** The accesses that lead from a variable to what is changed: `.b` and `.c` in `a.b.c = 1`. */
type AccessPath = readonly ts.AccessExpression[];

/** An assignment, such as `x = y` or `x += y`. */
export interface AssignWrite {
  readonly kind: "assign";
  readonly node: ts.BinaryExpression;
  readonly path: AccessPath;
}

/** A call that adds items to an array or a Set, such as `x.push(y)`. */
interface AddWrite {
  readonly kind: "add";
  readonly node: ts.CallExpression;
  readonly path: AccessPath;
  readonly method: string;
}

/** A call such as `addFilters(x)`, whose function changes the value through `parameter`. */
export interface ArgumentWrite {
  readonly kind: "argument";
  readonly node: ts.CallExpression;
  readonly path: AccessPath;
  readonly parameter: ts.ParameterDeclaration;
}

/** A declaration such as `const y = x`, where the list is then changed through `y`. */
interface AliasWrite {
  readonly kind: "alias";
  readonly node: ts.VariableDeclaration;
  readonly path: AccessPath;
}

/** A change that the interpreter does not model, such as `x++`, `x.pop()` or `[x] = y`. */
interface OtherWrite {
  readonly kind: "other";
  readonly node: ts.Node;
  readonly path: AccessPath;
}

export type Write = AssignWrite | AddWrite | ArgumentWrite | AliasWrite | OtherWrite;

const addingMethods = new Set(["push", "unshift", "add"]);
const otherMutatingMethods = new Set([
  "pop",
  "shift",
  "splice",
  "fill",
  "copyWithin",
  "set",
  "delete",
  "clear",
]);

/** Returns the assignment that has `node` as its left side. */
function assignmentTo({ ts }: Source, node: ts.Node): ts.BinaryExpression | undefined {
  const { parent } = node;
  if (!ts.isBinaryExpression(parent) || parent.left !== node) return undefined;
  const { kind } = parent.operatorToken;
  const isAssignment =
    kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
  return isAssignment ? parent : undefined;
}

/** Returns the assignment whose pattern contains `node`, as in `[a, b] = …` or `({ a } = …)`. */
function destructuringAssignmentTo(source: Source, node: ts.Node): ts.Node | undefined {
  const { ts } = source;
  const { parent } = node;
  const mayBeInPattern =
    ts.isArrayLiteralExpression(parent) ||
    ts.isObjectLiteralExpression(parent) ||
    ts.isPropertyAssignment(parent) ||
    ts.isShorthandPropertyAssignment(parent);
  if (!mayBeInPattern) return undefined;
  return assignmentTo(source, parent) ?? destructuringAssignmentTo(source, parent);
}

function isIncrementOrDecrement({ ts }: Source, node: ts.Node): boolean {
  if (!ts.isPrefixUnaryExpression(node) && !ts.isPostfixUnaryExpression(node)) return false;
  const { PlusPlusToken, MinusMinusToken } = ts.SyntaxKind;
  return node.operator === PlusPlusToken || node.operator === MinusMinusToken;
}

/** Whether a type is an array or a Set that is not read-only. */
function isMutableList(source: Source, type: ts.Type): boolean {
  if (itemType(source, type) === undefined) return false;
  return type.getProperty("push") !== undefined || type.getProperty("add") !== undefined;
}

/** Returns the write that a call such as `x.push(y)` makes. `calleePath` ends with the method. */
function methodWrite(
  source: Source,
  call: ts.CallExpression,
  calleePath: AccessPath,
): Write | undefined {
  const access = calleePath.at(-1);
  if (access === undefined || !source.ts.isPropertyAccessExpression(access)) return undefined;
  const method = access.name.text;
  if (!addingMethods.has(method) && !otherMutatingMethods.has(method)) return undefined;
  // A method of the project or of a library may share its name with a built-in one.
  const file = declarationAt(source, access)?.getSourceFile();
  if (file !== undefined && !source.program.isSourceFileDefaultLibrary(file)) return undefined;
  const path = calleePath.slice(0, -1);
  if (addingMethods.has(method)) return { kind: "add", node: call, method, path };
  return { kind: "other", node: call, path };
}

/**
 * Returns a write if `call` passes a list, or an object with SQL, to a function that changes it.
 */
function argumentWrite(
  source: Source,
  call: ts.CallExpression,
  argument: ts.Node,
  path: AccessPath,
): ArgumentWrite | undefined {
  const { ts, checker } = source;
  const type = checker.getTypeAtLocation(argument);
  const isContainer =
    isMutableList(source, type) || (holdsSql(source, type) && !mayBeSql(source, type));
  if (!isContainer) return undefined;
  const callee = checker.getResolvedSignature(call)?.declaration;
  if (callee === undefined || !isUsersOwn(callee.getSourceFile())) return undefined;
  const parameter = callee.parameters[call.arguments.findIndex((each) => each === argument)];
  if (parameter === undefined || !ts.isParameter(parameter)) return undefined;
  // Assigning the parameter itself has no effect on the caller's value.
  const changesValue = writesTo(source, parameter).some(
    (write) => write.kind !== "assign" || write.path.length > 0,
  );
  return changesValue ? { kind: "argument", node: call, parameter, path } : undefined;
}

/**
 * Returns a write if `alias` is a second name for a list of SQL, and is used to change that list.
 */
function aliasWrite(
  source: Source,
  alias: ts.VariableDeclaration,
  initializer: ts.Node,
  path: AccessPath,
): AliasWrite | undefined {
  if (!source.ts.isIdentifier(alias.name)) return undefined;
  const type = source.checker.getTypeAtLocation(initializer);
  if (!isMutableList(source, type) || !holdsSql(source, type)) return undefined;
  const changesList = writesTo(source, alias).some(({ kind }) => kind !== "assign");
  return changesList ? { kind: "alias", node: alias, path } : undefined;
}

/** Climbs from `a` to the whole of `a.b[c]`, and returns that node with the accesses on the way. */
function accessChainFrom(source: Source, use: ts.Node): { node: ts.Node; path: AccessPath } {
  const { ts } = source;
  const path: ts.AccessExpression[] = [];
  let node = withWrappers(source, use);
  for (;;) {
    const { parent } = node;
    const isAccess = ts.isPropertyAccessExpression(parent) || ts.isElementAccessExpression(parent);
    if (!isAccess || parent.expression !== node) return { node, path };
    path.push(parent);
    node = withWrappers(source, parent);
  }
}

/**
 * Returns the write that one use of a variable is part of, or `undefined` if the use only reads.
 */
export function writeAt(source: Source, use: ts.Node): Write | undefined {
  const { ts } = source;
  const { node, path } = accessChainFrom(source, use);
  const { parent } = node;
  const assignment = assignmentTo(source, node);
  if (assignment) return { kind: "assign", node: assignment, path };
  if (isIncrementOrDecrement(source, parent) || ts.isDeleteExpression(parent))
    return { kind: "other", node: parent, path };
  const destructuring = destructuringAssignmentTo(source, node);
  if (destructuring) return { kind: "other", node: destructuring, path };
  if (ts.isCallExpression(parent)) {
    if (parent.expression === node) return methodWrite(source, parent, path);
    return argumentWrite(source, parent, node, path);
  }
  if (ts.isVariableDeclaration(parent) && parent.initializer === node)
    return aliasWrite(source, parent, node, path);
  return undefined;
}

/** Returns the block, loop, function or file in which a variable can be used. */
export function scopeOf({ ts }: Source, variable: Variable): ts.Node {
  const declaration = ts.isBindingElement(variable)
    ? ts.walkUpBindingElementsAndPatterns(variable)
    : variable;
  const isBlockScoped = (ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.BlockScoped) !== 0;
  const isBlockScope = (node: ts.Node): boolean =>
    ts.isBlock(node) ||
    ts.isModuleBlock(node) ||
    ts.isCaseClause(node) ||
    ts.isDefaultClause(node) ||
    ts.isIterationStatement(node, false);
  const localScope = ts.findAncestor(
    declaration.parent,
    (node) => ts.isFunctionLike(node) || (isBlockScoped && isBlockScope(node)),
  );
  return localScope ?? declaration.getSourceFile();
}

/** Returns the uses of a variable or a local function within its scope. */
export function localUses(
  source: Source,
  declaration: ts.NamedDeclaration,
  scope: ts.Node,
): ts.MemberName[] {
  const { name } = declaration;
  if (name === undefined || !source.ts.isIdentifier(name)) return [];
  return identifiersNamed(source, scope.getSourceFile(), name.text).filter(
    (use) =>
      use !== name &&
      scope.pos <= use.pos &&
      use.end <= scope.end &&
      declarationAt(source, use) === declaration,
  );
}

const writesByChecker = new WeakMap<ts.TypeChecker, Map<Variable, readonly Write[]>>();

/** Returns the writes to a variable within its scope, in source order. */
export function writesTo(source: Source, variable: Variable): readonly Write[] {
  const cache = writesByChecker.get(source.checker) ?? new Map<Variable, readonly Write[]>();
  writesByChecker.set(source.checker, cache);
  const cached = cache.get(variable);
  if (cached) return cached;
  // This entry ends the recursion when a function passes its parameter on to itself.
  cache.set(variable, []);
  const uses = localUses(source, variable, scopeOf(source, variable));
  const writes = uses.flatMap((use) => writeAt(source, use) ?? []);
  cache.set(variable, writes);
  return writes;
}
