// The value of an expression in one run.
import type ts from "typescript";
import { isReference, isUsersOwn, unwrap } from "../source.js";
import { runtimeCallee } from "../type-markers.js";
import { isFragmentTag } from "../usages.js";
import { callBuiltIn } from "./built-ins.js";
import { memberOf, thisValue } from "./classes.js";
import { invoke } from "./execute.js";
import { frameOf } from "./frames.js";
import { callHelper } from "./sql-helpers.js";
import { spreadOut } from "./lists.js";
import { isNullish, isTruthy } from "./constraints.js";
import { lookUp, structOf } from "./objects.js";
import { concatenation, operate, operatorOf, typeOfOperator } from "./operators.js";
import { declarationAt } from "./references.js";
import type { Run } from "./run.js";
import { templateParts } from "./templates.js";
import { holdsSql } from "./types.js";
import { constant, idOf, keyOf, once, type Frame, type Value } from "./values.js";
import { variableValue } from "./variables.js";

const fromLibrary =
  "It comes from a function whose code is not in this project. Move that function here, or write the SQL in place.";

/** The value of what a name was declared as, unless that is a member of an object. */
function declaredValue(run: Run, node: ts.Expression, frame: Frame): Value | undefined {
  const { ts } = run.source;
  const declaration = declarationAt(run.source, node);
  if (declaration === undefined) return undefined;
  const isVariable =
    ts.isVariableDeclaration(declaration) ||
    ts.isBindingElement(declaration) ||
    (ts.isParameter(declaration) && ts.isIdentifier(node));
  if (isVariable) return variableValue(run, declaration, { node, frame });
  if (ts.isExportAssignment(declaration))
    return run.evaluate(declaration.expression, run.fileFrame(declaration));
  if (
    (ts.isFunctionDeclaration(declaration) ||
      (ts.isFunctionExpression(declaration) && ts.isIdentifier(node))) &&
    declaration.body
  )
    return { kind: "function", node: declaration, frame: frameOf(run, declaration, frame) };
  const isGlobal =
    ts.isIdentifier(node) || ts.isEnumMember(declaration) || ts.isFunctionDeclaration(declaration);
  return isGlobal ? run.opaque(node, frame, { key: `${idOf(declaration)}` }) : undefined;
}

function propertyAccess(run: Run, node: ts.PropertyAccessExpression, frame: Frame): Value {
  const { ts } = run.source;
  const exported = declaredValue(run, node, frame);
  if (exported) return exported;
  const object = run.evaluate(node.expression, frame);
  if (ts.isOptionalChain(node) && isNullish(run, object)) return constant(undefined);
  const isSuper = node.expression.kind === ts.SyntaxKind.SuperKeyword;
  return memberOf(
    run,
    object,
    node.name.text,
    { node, frame },
    isSuper ? declarationAt(run.source, node) : undefined,
  );
}

/** Two such calls are taken to give the same, where they are written alike and get the same arguments. */
function unfollowedCall(
  run: Run,
  node: ts.CallExpression,
  frame: Frame,
  lead?: string,
  why?: string,
): Value {
  const { source } = run;
  const callee = unwrap(source, node.expression);
  const operands = [
    ...(source.ts.isPropertyAccessExpression(callee) ? [callee.expression] : []),
    ...node.arguments,
  ];
  const keys = operands.map((operand) => {
    if (!isReference(source, operand) && !source.ts.isLiteralExpression(operand))
      return `${frame.id}.${idOf(operand)}`;
    const value = run.evaluate(operand, frame);
    if (value.kind === "constant" && typeof value.value === "string") run.guessed.add(value.value);
    return value.kind === "constant" || value.kind === "opaque"
      ? keyOf(value)
      : `${frame.id}.${idOf(operand)}`;
  });
  return run.opaque(node, frame, { key: `${callee.getText().slice(-80)}(${keys})`, lead, why });
}

function call(run: Run, node: ts.CallExpression, frame: Frame): Value {
  const { source } = run;
  const name = runtimeCallee(source, node);
  if (name !== undefined) return callHelper(run, name, node, frame) ?? run.opaque(node, frame);
  const callee = unwrap(source, node.expression);
  const file = declarationAt(source, callee)?.getSourceFile();
  if (file === undefined || source.program.isSourceFileDefaultLibrary(file)) {
    const value = callBuiltIn(run, node, frame, callee);
    if (value) return value;
  }
  const lead = `call ${idOf(node)}`;
  const isForeign = file !== undefined && !isUsersOwn(file);
  if (isForeign)
    return unfollowedCall(
      run,
      node,
      frame,
      undefined,
      source.program.isSourceFileDefaultLibrary(file) ? undefined : fromLibrary,
    );
  if (!run.isFollowed(lead) && !holdsSql(source, run.typeAt(node)) && !isSmallTest(run, node))
    return unfollowedCall(run, node, frame, lead);
  const target = run.evaluate(callee, frame);
  if (target.kind === "function")
    return invoke(run, target, { node, frame }, spreadOut(run, node.arguments, frame).items);
  if (node.questionDotToken && isNullish(run, target)) return constant(undefined);
  return target.kind === "opaque"
    ? unfollowedCall(run, node, frame, target.lead, target.why ?? fromLibrary)
    : run.opaque(node, frame);
}

/** A function such as `isDefined`, which is one expression. */
function isSmallTest({ source }: Run, node: ts.CallExpression): boolean {
  const { ts, checker } = source;
  const signature = checker.getResolvedSignature(node);
  const body = (signature?.declaration as ts.FunctionLikeDeclaration | undefined)?.body;
  const isBoolean =
    signature !== undefined && (signature.getReturnType().flags & ts.TypeFlags.BooleanLike) !== 0;
  return isBoolean && body !== undefined && (!ts.isBlock(body) || body.statements.length === 1);
}

function construction(run: Run, node: ts.NewExpression, frame: Frame): Value {
  const declaration = declarationAt(run.source, node.expression);
  if (
    !declaration ||
    !run.source.ts.isClassLike(declaration) ||
    !isUsersOwn(declaration.getSourceFile())
  )
    return callBuiltIn(run, node, frame, node.expression) ?? run.opaque(node, frame);
  const args = spreadOut(run, node.arguments ?? [], frame).items;
  return { kind: "instance", key: `${frame.id}.${idOf(node)}`, node, class: declaration, args };
}

function valueOf(run: Run, node: ts.Expression, frame: Frame): Value {
  const { source } = run;
  const { ts } = source;
  const { SyntaxKind } = ts;
  const lazy = (each: ts.Expression): (() => Value) => once(() => run.evaluate(each, frame));
  const inner = ts.isAwaitExpression(node) ? node.expression : unwrap(source, node);
  if (inner !== node) return run.evaluate(inner, frame);
  if (ts.isStringLiteralLike(node)) return constant(node.text, node);
  if (ts.isNumericLiteral(node)) return constant(Number(node.text), node);
  if (node.kind === SyntaxKind.TrueKeyword || node.kind === SyntaxKind.FalseKeyword)
    return constant(node.kind === SyntaxKind.TrueKeyword, node);
  if (node.kind === SyntaxKind.NullKeyword) return constant(null, node);
  if (node.kind === SyntaxKind.ThisKeyword || node.kind === SyntaxKind.SuperKeyword)
    return thisValue(run, node, frame);
  if (ts.isIdentifier(node))
    return node.text === "undefined"
      ? constant(undefined)
      : (declaredValue(run, node, frame) ?? run.opaque(node, frame));
  if (ts.isPropertyAccessExpression(node)) return propertyAccess(run, node, frame);
  if (ts.isElementAccessExpression(node)) {
    const [object, key] = [
      run.evaluate(node.expression, frame),
      run.evaluate(node.argumentExpression, frame),
    ];
    return ts.isOptionalChain(node) && isNullish(run, object)
      ? constant(undefined)
      : lookUp(run, object, key);
  }
  if (ts.isCallExpression(node)) return call(run, node, frame);
  if (ts.isNewExpression(node)) return construction(run, node, frame);
  if (ts.isConditionalExpression(node))
    return run.evaluate(
      isTruthy(run, run.evaluate(node.condition, frame)) ? node.whenTrue : node.whenFalse,
      frame,
    );
  if (ts.isBinaryExpression(node))
    return operate(run, node, frame, operatorOf(node), lazy(node.left), lazy(node.right));
  if (ts.isPrefixUnaryExpression(node) && node.operator === SyntaxKind.ExclamationToken)
    return constant(!isTruthy(run, run.evaluate(node.operand, frame)), node);
  if (ts.isTypeOfExpression(node)) return typeOfOperator(run, node, frame);
  if (ts.isArrayLiteralExpression(node)) return { ...spreadOut(run, node.elements, frame), node };
  if (ts.isObjectLiteralExpression(node)) return structOf(run, node, frame);
  if (ts.isArrowFunction(node) || ts.isFunctionExpression(node))
    return { kind: "function", node, frame };
  if (ts.isTemplateExpression(node)) {
    const pieces = node.templateSpans.flatMap(({ expression, literal }) => [
      lazy(expression),
      () => constant(literal.text),
    ]);
    return concatenation(run, node, frame, [() => constant(node.head.text), ...pieces]);
  }
  if (!ts.isTaggedTemplateExpression(node)) return run.opaque(node, frame);
  if (isFragmentTag(source, node))
    return { kind: "sql", node, parts: templateParts(run, node.template, () => frame).flat() };
  return run.opaque(node, frame, {
    why: "It comes from a tag that may do anything with its text. Use sql`…` itself.",
  });
}

export function evaluate(run: Run, node: ts.Expression, frame: Frame): Value {
  const value = valueOf(run, node, frame);
  if (value.kind !== "opaque") return value;
  // TypeScript may know more of it here than where it was made.
  const type = run.typeAt(node);
  if (run.source.ts.isAwaitExpression(node)) return { ...value, types: [type] };
  return value.types.includes(type) ? value : { ...value, types: [...value.types, type] };
}
