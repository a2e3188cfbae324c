import type ts from "typescript";
import type { Config } from "../config/config.js";
import type { Range } from "../ranges.js";
import type { TypeScript } from "../typescript.js";

/** A source is one file of a program, with all that is needed to read it. */
export interface Source {
  readonly ts: TypeScript;
  readonly program: ts.Program;
  readonly checker: ts.TypeChecker;
  readonly file: ts.SourceFile;
  readonly config: Config;
}

const searchers = new WeakMap<ts.Program, Set<ts.SourceFile>>();

/** Returns the program, and records that this file's findings now depend on more than its imports. */
export function searchProgram({ program, file }: Source): ts.Program {
  searchers.set(program, (searchers.get(program) ?? new Set()).add(file));
  return program;
}

export function hasSearchedProgram(program: ts.Program, file: ts.SourceFile): boolean {
  return searchers.get(program)?.has(file) ?? false;
}

export function isUsersOwn(file: ts.SourceFile): boolean {
  return !file.isDeclarationFile && !file.fileName.includes("/node_modules/");
}

export function rangeOf(node: ts.Node): Range {
  return { start: node.getStart(), end: node.end };
}

export function isWithin(node: ts.Node, outer: ts.Node): boolean {
  return (
    node.getSourceFile() === outer.getSourceFile() && outer.pos <= node.pos && node.end <= outer.end
  );
}

/** Visits every node in source order. It keeps its own stack, since generated code can nest very deeply. */
export function walk(root: ts.Node, visit: (node: ts.Node) => void): void {
  const stack = [root];
  for (let node = stack.pop(); node !== undefined; node = stack.pop()) {
    visit(node);
    const children: ts.Node[] = [];
    node.forEachChild((child) => void children.push(child));
    for (let at = children.length - 1; at >= 0; at--) stack.push(children[at]!);
  }
}

/** Whether a node is a parenthesis or a type assertion, which changes nothing at run time. */
function isWrapper({ ts }: Source, node: ts.Node): node is ts.ParenthesizedExpression {
  return (
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node)
  );
}

export function unwrap(source: Source, node: ts.Expression): ts.Expression {
  return isWrapper(source, node) ? unwrap(source, node.expression) : node;
}

/** Returns the outermost parenthesis or type assertion around a node, or else the node itself. */
export function withWrappers(source: Source, node: ts.Node): ts.Node {
  return isWrapper(source, node.parent) ? withWrappers(source, node.parent) : node;
}

/**
 * Whether an expression is like `a`, `this.a` or `a.b.c`. Such an expression can be repeated
 * safely, and its type is cheap to get.
 */
export function isReference(source: Source, node: ts.Expression): boolean {
  const { ts } = source;
  const inner = unwrap(source, node);
  if (ts.isPropertyAccessExpression(inner)) return isReference(source, inner.expression);
  return ts.isIdentifier(inner) || inner.kind === ts.SyntaxKind.ThisKeyword;
}

export function symbolAt({ ts, checker }: Source, node: ts.Node): ts.Symbol | undefined {
  const symbol =
    ts.isShorthandPropertyAssignment(node.parent) && node.parent.name === node
      ? checker.getShorthandAssignmentValueSymbol(node.parent)
      : checker.getSymbolAtLocation(node);
  return symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

/** Returns the initializer of the `const` that an expression refers to, which may be in any file. */
export function constantValue(source: Source, node: ts.Expression): ts.Expression | undefined {
  const { ts } = source;
  if (!isReference(source, node)) return undefined;
  const declaration = symbolAt(source, node)?.valueDeclaration;
  const isConstant =
    declaration !== undefined &&
    ts.isVariableDeclaration(declaration) &&
    (ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.BlockScoped) === ts.NodeFlags.Const;
  return isConstant ? declaration.initializer : undefined;
}

/** Returns the last member of an object literal that sets the property `name`. */
export function memberNamed(
  source: Source,
  object: ts.Expression,
  name: string,
): ts.ObjectLiteralElementLike | undefined {
  const { ts, checker } = source;
  const literal = unwrap(source, object);
  if (!ts.isObjectLiteralExpression(literal)) return undefined;
  return literal.properties.findLast((member) =>
    ts.isSpreadAssignment(member)
      ? checker.getTypeAtLocation(member.expression).getProperty(name) !== undefined
      : !ts.isComputedPropertyName(member.name) && member.name.text === name,
  );
}

/** Returns the range between a string literal's quotes. */
export function contentOf(literal: ts.StringLiteralLike): Range {
  return { start: literal.getStart() + 1, end: literal.end - (literal.isUnterminated ? 0 : 1) };
}

/** Escapes `text` so that it can be written inside this literal. */
export function escapeFor(literal: ts.StringLiteralLike, text: string): string {
  const quote = literal.getText()[0]!;
  const escaped = JSON.stringify(text).slice(1, -1);
  return quote === '"' ? escaped : escaped.replaceAll(quote, `\\${quote}`).replaceAll("${", "\\${");
}
