// Finds the places that change a variable or a property, or what it holds.
import type ts from "typescript";
import { isUsersOwn, isWithin, withWrappers, type Source } from "../source.js";
import { declarationAt, namesIn } from "./references.js";
import { holdsSql, itemType, mayBeSql } from "./types.js";

export type Write = {
  readonly node: ts.Node;
  /** The property accesses that lead from the variable to what is changed. */
  readonly path: readonly ts.AccessExpression[];
} & (
  | { kind: "assign"; node: ts.BinaryExpression }
  | { kind: "add"; node: ts.CallExpression; method: string }
  /** It is an argument of a function that changes this parameter. */
  | { kind: "pass"; node: ts.CallExpression; parameter: ts.ParameterDeclaration }
  /** A list gets a second name, by which anything may be added. */
  | { kind: "share" }
  | { kind: "other" }
);

const adders = /^(?:push|unshift|add)$/;
const changers = /^(?:pop|shift|splice|fill|copyWithin|set|delete|clear)$/;

function isAssigned(
  { ts }: Source,
  node: ts.Node,
): node is ts.Node & { parent: ts.BinaryExpression } {
  const { parent } = node;
  if (!ts.isBinaryExpression(parent) || parent.left !== node) return false;
  const { kind } = parent.operatorToken;
  return kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
}

/** The assignment of `[a, b] = …` or `({ a } = …)`. */
function destructuring(source: Source, node: ts.Node): ts.Node | undefined {
  const { ts } = source;
  const { parent } = node;
  const isPart =
    ts.isArrayLiteralExpression(parent) ||
    ts.isObjectLiteralExpression(parent) ||
    ts.isPropertyAssignment(parent) ||
    ts.isShorthandPropertyAssignment(parent);
  if (!isPart) return undefined;
  return isAssigned(source, parent) ? parent.parent : destructuring(source, parent);
}

/** A list or an object that SQL can be added to. */
function isContainer(source: Source, node: ts.Node, mayBeObject: boolean): boolean {
  const type = source.checker.getTypeAtLocation(node);
  const isList =
    itemType(source, type) !== undefined &&
    (type.getProperty("push") ?? type.getProperty("add")) !== undefined;
  return mayBeObject
    ? isList || (holdsSql(source, type) && !mayBeSql(source, type))
    : isList && holdsSql(source, type);
}

/** What the code around one use of a variable does to it. */
export function writeAt(source: Source, use: ts.Node): Write | undefined {
  const { ts, checker } = source;
  const path: ts.AccessExpression[] = [];
  let node = withWrappers(source, use);
  while (
    (ts.isPropertyAccessExpression(node.parent) || ts.isElementAccessExpression(node.parent)) &&
    node.parent.expression === node
  ) {
    path.push(node.parent);
    node = withWrappers(source, node.parent);
  }
  const { parent } = node;
  if (isAssigned(source, node)) return { kind: "assign", node: node.parent, path };
  const isStepped =
    (ts.isPrefixUnaryExpression(parent) || ts.isPostfixUnaryExpression(parent)) &&
    (parent.operator === ts.SyntaxKind.PlusPlusToken ||
      parent.operator === ts.SyntaxKind.MinusMinusToken);
  const pattern = isStepped || ts.isDeleteExpression(parent) ? parent : destructuring(source, node);
  if (pattern) return { kind: "other", node: pattern, path };
  if (ts.isCallExpression(parent) && parent.expression === node) {
    const last = path.pop();
    const method = last && ts.isPropertyAccessExpression(last) ? last.name.text : "";
    const isBuiltIn = (): boolean => {
      const file = declarationAt(source, last!)?.getSourceFile();
      return file === undefined || source.program.isSourceFileDefaultLibrary(file);
    };
    if (adders.test(method) && isBuiltIn()) return { kind: "add", node: parent, method, path };
    return changers.test(method) && isBuiltIn() ? { kind: "other", node: parent, path } : undefined;
  }
  if (ts.isCallExpression(parent) && isContainer(source, node, true)) {
    const callee = checker.getResolvedSignature(parent)?.declaration;
    const parameter =
      callee && isUsersOwn(callee.getSourceFile())
        ? callee.parameters[parent.arguments.indexOf(node as ts.Expression)]
        : undefined;
    const isChanged =
      parameter &&
      ts.isParameter(parameter) &&
      writesTo(source, parameter).some((each) => each.kind !== "assign" || each.path.length > 0);
    return isChanged ? { kind: "pass", node: parent, parameter, path } : undefined;
  }
  const isNamedAgain =
    ts.isVariableDeclaration(parent) && parent.initializer === node && ts.isIdentifier(parent.name);
  const isShared = isNamedAgain
    ? isContainer(source, node, false) &&
      writesTo(source, parent).some(({ kind }) => kind !== "assign")
    : false;
  return isShared ? { kind: "share", node: parent, path } : undefined;
}

export type Variable = ts.VariableDeclaration | ts.ParameterDeclaration | ts.BindingElement;

/** The block or function in which a variable can be used. */
export function scopeOf({ ts }: Source, variable: Variable): ts.Node {
  const root = ts.isBindingElement(variable)
    ? ts.walkUpBindingElementsAndPatterns(variable)
    : variable;
  const isHoisted = !(ts.getCombinedNodeFlags(root) & ts.NodeFlags.BlockScoped);
  const endsIt = (node: ts.Node): boolean =>
    ts.isFunctionLike(node) ||
    ts.isSourceFile(node) ||
    (!isHoisted &&
      (ts.isBlock(node) ||
        ts.isModuleBlock(node) ||
        ts.isCaseClause(node) ||
        ts.isDefaultClause(node) ||
        ts.isIterationStatement(node, false)));
  return ts.findAncestor(root.parent, endsIt)!;
}

const writesByChecker = new WeakMap<ts.TypeChecker, Map<ts.Node, readonly Write[]>>();

/** The uses of a variable, or of a local function, in its scope. */
export function localUses(
  source: Source,
  declaration: ts.NamedDeclaration,
  scope: ts.Node,
): ts.MemberName[] {
  const { name } = declaration;
  if (name === undefined || !source.ts.isIdentifier(name)) return [];
  return namesIn(source, scope.getSourceFile(), name.text).filter(
    (use) =>
      use !== name &&
      scope.pos <= use.pos &&
      use.end <= scope.end &&
      declarationAt(source, use) === declaration,
  );
}

export function writesTo(source: Source, variable: Variable): readonly Write[] {
  const known = writesByChecker.get(source.checker) ?? new Map<ts.Node, readonly Write[]>();
  writesByChecker.set(source.checker, known);
  if (!known.has(variable)) {
    // A function may pass its parameter on to itself.
    known.set(variable, []);
    const uses = localUses(source, variable, scopeOf(source, variable));
    known.set(
      variable,
      uses.flatMap((use) => writeAt(source, use) ?? []),
    );
  }
  return known.get(variable)!;
}

/** The functions around `node` that are inside `scope`, the outermost last. */
export function functionsAround(
  { ts }: Source,
  node: ts.Node,
  scope: ts.Node,
): ts.FunctionLikeDeclaration[] {
  const found: ts.FunctionLikeDeclaration[] = [];
  for (let each = node.parent; each !== scope && isWithin(each, scope); each = each.parent)
    if (ts.isFunctionLike(each)) found.push(each as ts.FunctionLikeDeclaration);
  return found;
}
