import type ts from "typescript";
import type { Edit, Fix } from "../ranges.js";
import type { Check, FindingKind, Report } from "../reports/check.js";
import {
  isReference,
  isWithin,
  rangeOf,
  symbolAt,
  unwrap,
  walk,
  withWrappers,
  type Source,
} from "../source/source.js";
import type { RuntimeCall } from "../source/usages.js";

type Callback = ts.ArrowFunction | ts.FunctionExpression;

interface Transaction {
  readonly handle: ts.Expression;
  readonly callback: Callback;
}

/** These methods call their callback before they settle. Any other may run it after the commit. */
const callsAtOnce = new Set(
  "map flatMap forEach filter find some every reduce from then catch finally transaction".split(
    " ",
  ),
);

function toTransaction(source: Source, { node, name }: RuntimeCall): Transaction[] {
  const { ts } = source;
  const callee = unwrap(source, node.expression);
  const callback = unwrap(source, node.arguments[0]!);
  if (name !== "transaction" || !ts.isPropertyAccessExpression(callee)) return [];
  const isCallback = ts.isArrowFunction(callback) || ts.isFunctionExpression(callback);
  const handle = unwrap(source, callee.expression);
  return isCallback && isReference(source, handle) ? [{ handle, callback }] : [];
}

function isSameReference(source: Source, a: ts.Node, b: ts.Node): boolean {
  const { ts } = source;
  if (ts.isPropertyAccessExpression(a) && ts.isPropertyAccessExpression(b)) {
    const left = unwrap(source, a.expression);
    const right = unwrap(source, b.expression);
    return a.name.text === b.name.text && isSameReference(source, left, right);
  }
  if (ts.isIdentifier(a) && ts.isIdentifier(b)) {
    return a.text === b.text && symbolAt(source, a) === symbolAt(source, b);
  }
  const ownerOfThis = (node: ts.Node): ts.Node | undefined =>
    ts.findAncestor(node, (each) => ts.isFunctionLike(each) && !ts.isArrowFunction(each));
  const isThis = (node: ts.Node): boolean => node.kind === ts.SyntaxKind.ThisKeyword;
  return isThis(a) && isThis(b) && ownerOfThis(a) === ownerOfThis(b);
}

/** Whether a method is called on the handle, or the handle is passed to a function. */
function isUse(source: Source, reference: ts.Node): boolean {
  const { ts } = source;
  const node = withWrappers(source, reference);
  const { parent } = node;
  if (ts.isPropertyAccessExpression(parent)) {
    return parent.expression === node && parent.name.text !== "compile";
  }
  if (ts.isShorthandPropertyAssignment(parent))
    return ts.isCallOrNewExpression(parent.parent.parent);
  return ts.isCallOrNewExpression(parent) && parent.expression !== node;
}

function runsDuring(source: Source, node: ts.Node, callback: Callback): boolean {
  const { ts } = source;
  const owner = ts.findAncestor(
    node.parent,
    (each) => ts.isFunctionLike(each) || ts.isClassLike(each),
  );
  if (owner === callback || owner === undefined) return owner === callback;
  const wrapped = withWrappers(source, owner);
  const call = wrapped.parent;
  if (!ts.isCallExpression(call)) return false;
  const isCalledAtOnce =
    call.expression === wrapped ||
    (ts.isPropertyAccessExpression(call.expression) && callsAtOnce.has(call.expression.name.text));
  return isCalledAtOnce && runsDuring(source, call, callback);
}

function useInnerHandle(source: Source, use: ts.Node, callback: Callback): Fix[] {
  const { ts, checker } = source;
  const parameter = callback.parameters[0]?.name;
  if (parameter && !ts.isIdentifier(parameter)) return [];
  const name = parameter?.text ?? "tx";
  const visible = checker.resolveName(name, use, ts.SymbolFlags.Value, false);
  if (visible !== (parameter && checker.getSymbolAtLocation(parameter))) return [];
  const { pos } = callback.parameters;
  const declare: Edit[] = parameter ? [] : [{ start: pos, end: pos, text: name }];
  const text = ts.isShorthandPropertyAssignment(use.parent) ? `${use.getText()}: ${name}` : name;
  return [{ title: `Use ${name}`, edits: [...declare, { ...rangeOf(use), text }] }];
}

const check: Check = (source, { calls }) => {
  const transactions = calls.flatMap((call) => toTransaction(source, call));
  const reports: Report[] = [];
  for (const { handle, callback } of transactions) {
    walk(callback.body, (node) => {
      if (!isSameReference(source, node, handle) || !isUse(source, node)) return;
      if (!runsDuring(source, node, callback)) return;
      const innermost = transactions.findLast((each) => isWithin(node, each.callback))!.callback;
      const parameter = innermost.parameters[0]?.name;
      const inner =
        parameter && source.ts.isIdentifier(parameter)
          ? parameter.text
          : "the callback's parameter";
      reports.push({
        range: rangeOf(node),
        subject: node,
        message:
          `${handle.getText()} is used inside its own transaction, where its calls are not part of the ` +
          `transaction and can wait on it until they time out. Use ${inner}.`,
        fixes: useInnerHandle(source, node, innermost),
      });
    });
  }
  return reports;
};

export const outsideTransaction = {
  code: "outside-transaction",
  number: 770008,
  severity: "error",
  summary: "The outer handle is used inside its own transaction's callback",
  check,
} as const satisfies FindingKind;
