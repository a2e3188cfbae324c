// Evaluates an expression in one run, by dispatching on its kind. Whatever the interpreter does not
// model becomes an opaque value. Other files call `Run.evaluate`, which adds memoization.
import type ts from "typescript";
import { isReference, isUsersOwn, unwrap } from "../source.js";
import { runtimeCallee } from "../type-markers.js";
import { isFragmentTag } from "../usages.js";
import { callBuiltIn } from "./built-ins.js";
import { memberOf, thisValue } from "./classes.js";
import { isNullish, isTruthy } from "./constraints.js";
import { invoke } from "./execute.js";
import { declaringFrame } from "./frames.js";
import { evaluateElements } from "./lists.js";
import { elementOf, evaluateObjectLiteral } from "./objects.js";
import { applyOperator, concatStrings, evaluateTypeOf } from "./operators.js";
import { declarationAt } from "./references.js";
import type { Run } from "./run.js";
import { callSqlHelper } from "./sql-helpers.js";
import { templateParts } from "./templates.js";
import { holdsSql } from "./types.js";
import {
  constant,
  idOf,
  isComparedByKey,
  keyAt,
  keyOf,
  once,
  type Frame,
  type Lazy,
  type Opaque,
  type Value,
} from "./values.js";
import { variableValue } from "./variables.js";

const fromLibrary =
  "It comes from a function whose code is not in this project. Move that function here, or write the SQL in place.";
const fromOtherTag = "It comes from a tag that may do anything with its text. Use sql`…` itself.";

/** How many characters from the end of a callee's text go into the key of an opaque call. */
const calleeKeyLength = 80;

function lazily(run: Run, node: ts.Expression, frame: Frame): Lazy {
  return once(() => run.evaluate(node, frame));
}

/**
 * Evaluates a name such as `limit` or `queries.byId` through its declaration. Returns `undefined`
 * if it has none, or if it is a member of an object, whose value depends on that object.
 */
function declaredValue(run: Run, node: ts.Expression, frame: Frame): Value | undefined {
  const { ts } = run.source;
  const declaration = declarationAt(run.source, node);
  if (declaration === undefined) return undefined;
  const isPlainName = ts.isIdentifier(node);
  // `this.db` can resolve to a constructor's parameter too, but there it is a member.
  const isVariable =
    ts.isVariableDeclaration(declaration) ||
    ts.isBindingElement(declaration) ||
    (ts.isParameter(declaration) && isPlainName);
  if (isVariable) return variableValue(run, declaration, { node, frame });
  if (ts.isExportAssignment(declaration))
    return run.evaluate(declaration.expression, run.fileFrame(declaration));
  const isFunction =
    ts.isFunctionDeclaration(declaration) || (ts.isFunctionExpression(declaration) && isPlainName);
  if (isFunction && declaration.body)
    return { kind: "function", node: declaration, frame: declaringFrame(run, declaration, frame) };
  // A class, an enum's member or a function without a body is the same value in every frame.
  if (isPlainName || ts.isEnumMember(declaration) || ts.isFunctionDeclaration(declaration))
    return run.opaque(node, frame, { key: `${idOf(declaration)}` });
  return undefined;
}

function evaluatePropertyAccess(run: Run, node: ts.PropertyAccessExpression, frame: Frame): Value {
  const { ts } = run.source;
  const declared = declaredValue(run, node, frame);
  if (declared) return declared;
  const object = run.evaluate(node.expression, frame);
  if (ts.isOptionalChain(node) && isNullish(run, object)) return constant(undefined);
  const isSuper = node.expression.kind === ts.SyntaxKind.SuperKeyword;
  const superMember = isSuper ? declarationAt(run.source, node) : undefined;
  return memberOf(run, object, node.name.text, { node, frame }, superMember);
}

function evaluateElementAccess(run: Run, node: ts.ElementAccessExpression, frame: Frame): Value {
  const object = run.evaluate(node.expression, frame);
  const key = run.evaluate(node.argumentExpression, frame);
  if (run.source.ts.isOptionalChain(node) && isNullish(run, object)) return constant(undefined);
  return elementOf(run, object, key);
}

/**
 * Returns a key for the receiver or an argument of a call. Only names and literals are evaluated.
 */
function operandKey(run: Run, operand: ts.Expression, frame: Frame): string {
  if (isReference(run.source, operand) || run.source.ts.isLiteralExpression(operand)) {
    const value = run.evaluate(operand, frame);
    run.markUncertain(value);
    if (isComparedByKey(value)) return keyOf(value);
  }
  return keyAt(operand, frame);
}

/**
 * Returns the result of a call that is not interpreted. The function is assumed to be pure, so two
 * calls that are written alike and get the same arguments give the same opaque value.
 */
function opaqueCall(
  run: Run,
  node: ts.CallExpression,
  frame: Frame,
  { refinement, why }: Pick<Opaque, "refinement" | "why"> = {},
): Value {
  const callee = unwrap(run.source, node.expression);
  const operands = run.source.ts.isPropertyAccessExpression(callee)
    ? [callee.expression, ...node.arguments]
    : node.arguments;
  const operandKeys = operands.map((operand) => operandKey(run, operand, frame));
  const key = `${callee.getText().slice(-calleeKeyLength)}(${operandKeys.join(",")})`;
  return run.opaque(node, frame, { key, refinement, why });
}

/**
 * Whether a call goes to a boolean function of one expression or statement, such as `isDefined`.
 */
function callsSmallPredicate({ source }: Run, node: ts.CallExpression): boolean {
  const { ts, checker } = source;
  const signature = checker.getResolvedSignature(node);
  if (signature === undefined) return false;
  if (!(signature.getReturnType().flags & ts.TypeFlags.BooleanLike)) return false;
  const body = (signature.declaration as ts.FunctionLikeDeclaration | undefined)?.body;
  return body !== undefined && (!ts.isBlock(body) || body.statements.length === 1);
}

function evaluateCall(run: Run, node: ts.CallExpression, frame: Frame): Value {
  const { source } = run;
  const runtimeName = runtimeCallee(source, node);
  if (runtimeName !== undefined)
    return callSqlHelper(run, runtimeName, node, frame) ?? run.opaque(node, frame);

  const callee = unwrap(source, node.expression);
  const file = declarationAt(source, callee)?.getSourceFile();
  const mayBeBuiltIn = file === undefined || source.program.isSourceFileDefaultLibrary(file);
  const builtInResult = mayBeBuiltIn ? callBuiltIn(run, node, frame, callee) : undefined;
  if (builtInResult) return builtInResult;
  if (file !== undefined && !isUsersOwn(file))
    return opaqueCall(run, node, frame, mayBeBuiltIn ? {} : { why: fromLibrary });

  // Most of the project's functions have no effect on the SQL, so they are entered only on demand.
  const refinement = `call ${idOf(node)}`;
  const shouldEnter =
    run.isRefined(refinement) ||
    holdsSql(source, run.typeAt(node)) ||
    callsSmallPredicate(run, node);
  if (!shouldEnter) return opaqueCall(run, node, frame, { refinement });

  const target = run.evaluate(callee, frame);
  if (target.kind === "function")
    return invoke(run, target, { node, frame }, evaluateElements(run, node.arguments, frame).items);
  if (node.questionDotToken && isNullish(run, target)) return constant(undefined);
  if (target.kind !== "opaque") return run.opaque(node, frame);
  const why = target.why ?? fromLibrary;
  return opaqueCall(run, node, frame, { refinement: target.refinement, why });
}

function evaluateNew(run: Run, node: ts.NewExpression, frame: Frame): Value {
  const declaration = declarationAt(run.source, node.expression);
  const isProjectClass =
    declaration !== undefined &&
    run.source.ts.isClassLike(declaration) &&
    isUsersOwn(declaration.getSourceFile());
  if (!isProjectClass)
    return callBuiltIn(run, node, frame, node.expression) ?? run.opaque(node, frame);
  const args = evaluateElements(run, node.arguments ?? [], frame).items;
  return { kind: "instance", key: keyAt(node, frame), node, class: declaration, args };
}

/** Evaluates a template without a tag, which gives a plain string. */
function evaluateTemplateString(run: Run, node: ts.TemplateExpression, frame: Frame): Value {
  const pieces = node.templateSpans.flatMap(({ expression, literal }) => [
    lazily(run, expression, frame),
    () => constant(literal.text),
  ]);
  return concatStrings(run, node, frame, [() => constant(node.head.text), ...pieces]);
}

function evaluateTaggedTemplate(run: Run, node: ts.TaggedTemplateExpression, frame: Frame): Value {
  if (!isFragmentTag(run.source, node)) return run.opaque(node, frame, { why: fromOtherTag });
  return { kind: "sql", node, parts: templateParts(run, node.template, () => frame).flat() };
}

function evaluateByKind(run: Run, node: ts.Expression, frame: Frame): Value {
  const { ts } = run.source;
  const { SyntaxKind } = ts;
  // A promise is modelled as the value that it resolves to, so `await` changes nothing.
  const inner = ts.isAwaitExpression(node) ? node.expression : unwrap(run.source, node);
  if (inner !== node) return run.evaluate(inner, frame);

  if (ts.isStringLiteralLike(node)) return constant(node.text, node);
  if (ts.isNumericLiteral(node)) return constant(Number(node.text), node);
  if (node.kind === SyntaxKind.TrueKeyword) return constant(true, node);
  if (node.kind === SyntaxKind.FalseKeyword) return constant(false, node);
  if (node.kind === SyntaxKind.NullKeyword) return constant(null, node);

  if (node.kind === SyntaxKind.ThisKeyword || node.kind === SyntaxKind.SuperKeyword)
    return thisValue(run, node, frame);
  if (ts.isIdentifier(node)) {
    if (node.text === "undefined") return constant(undefined);
    return declaredValue(run, node, frame) ?? run.opaque(node, frame);
  }
  if (ts.isPropertyAccessExpression(node)) return evaluatePropertyAccess(run, node, frame);
  if (ts.isElementAccessExpression(node)) return evaluateElementAccess(run, node, frame);
  if (ts.isCallExpression(node)) return evaluateCall(run, node, frame);
  if (ts.isNewExpression(node)) return evaluateNew(run, node, frame);

  if (ts.isConditionalExpression(node)) {
    const holds = isTruthy(run, run.evaluate(node.condition, frame));
    return run.evaluate(holds ? node.whenTrue : node.whenFalse, frame);
  }
  if (ts.isBinaryExpression(node)) {
    const left = lazily(run, node.left, frame);
    const right = lazily(run, node.right, frame);
    return applyOperator(run, node, frame, left, right);
  }
  if (ts.isPrefixUnaryExpression(node) && node.operator === SyntaxKind.ExclamationToken)
    return constant(!isTruthy(run, run.evaluate(node.operand, frame)), node);
  if (ts.isTypeOfExpression(node)) return evaluateTypeOf(run, node, frame);

  if (ts.isArrayLiteralExpression(node))
    return { ...evaluateElements(run, node.elements, frame), node };
  if (ts.isObjectLiteralExpression(node)) return evaluateObjectLiteral(run, node, frame);
  if (ts.isArrowFunction(node) || ts.isFunctionExpression(node))
    return { kind: "function", node, frame };
  if (ts.isTemplateExpression(node)) return evaluateTemplateString(run, node, frame);
  if (ts.isTaggedTemplateExpression(node)) return evaluateTaggedTemplate(run, node, frame);
  return run.opaque(node, frame);
}

export function evaluate(run: Run, node: ts.Expression, frame: Frame): Value {
  const value = evaluateByKind(run, node, frame);
  if (value.kind !== "opaque") return value;
  const type = run.typeAt(node);
  // After `await`, the types of the promise no longer apply.
  if (run.source.ts.isAwaitExpression(node)) return { ...value, types: [type] };
  // TypeScript may have narrowed the value's type since it was produced.
  return value.types.includes(type) ? value : { ...value, types: [...value.types, type] };
}
