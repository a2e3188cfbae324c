import {
  arrayFault,
  findOwnOrder,
  likelyMeant,
  ownOrderMessage,
  quote,
  readSortKey,
  unknownSortKeyMessage,
  type Slot,
} from "fromsql/internal";
import type ts from "typescript";
import type { Fix, Range } from "../ranges.js";
import type { Check, FindingKind, Found, Report } from "../reports/check.js";
import { checkStatements, placeOf, placeOfValue } from "../reports/variants.js";
import { boundValues } from "../source/bound-values.js";
import { modelAt, type ModelInfo } from "../source/models.js";
import {
  contentOf,
  escapeFor,
  memberNamed,
  rangeOf,
  unwrap,
  type Source,
} from "../source/source.js";
import type { SourcePiece } from "../source/pieces.js";
import { keysIn, sortedModel, sortKeysOf } from "../source/sort-keys.js";
import type { Statement } from "../source/statements.js";
import { membersOf, propertyType } from "../source/type-markers.js";
import type { QueryUsage } from "../source/usages.js";
import { elementTypes, findUnsendable, isEmptyObject } from "../source/value-types.js";

/** `hasArrays` is also true in a fragment, where an array may yet end up alone in IN (…). */
function arrayProblem(
  source: Source,
  type: ts.Type,
  slot: Slot,
  hasArrays: boolean,
): string | undefined {
  const elements = elementTypes(source, type);
  if (elements === undefined) return undefined;
  const mayHoldNull = elements.some((each) => each.flags & source.ts.TypeFlags.Null);
  if (slot.place === "list" && mayHoldNull) {
    return "is a list that may hold null, which IN never matches. Leave null out, and test IS NULL";
  }
  return arrayFault(slot.place, hasArrays);
}

function typeProblem(
  source: Source,
  type: ts.Type,
  slot: Slot,
  hasArrays: boolean,
): string | undefined {
  const unsendable = findUnsendable(source, type);
  return unsendable
    ? `${unsendable.verb} ${unsendable.noun}`
    : arrayProblem(source, type, slot, hasArrays);
}

function awaitFix(source: Source, node: ts.Node): Fix[] {
  const { ts } = source;
  const canAwait = (node.flags & ts.NodeFlags.AwaitContext) !== 0;
  const isPromise = source.checker.getTypeAtLocation(node).getProperty("then") !== undefined;
  if (!canAwait || !isPromise || !ts.isLeftHandSideExpression(node)) return [];
  const start = node.getStart();
  return [{ title: "Add await", edits: [{ start, end: start, text: "await " }] }];
}

function checkValue(source: Source, piece: SourcePiece, slot: Slot, hasArrays: boolean): Found[] {
  const node = piece.node!;
  const problem = typeProblem(
    source,
    piece.type ?? source.checker.getTypeAtLocation(node),
    slot,
    hasArrays,
  );
  if (problem === undefined) return [];
  return [
    {
      ...placeOfValue(piece),
      message: `This parameter ${problem}.`,
      fixes: awaitFix(source, node),
    },
  ];
}

function unboundName(piece: SourcePiece, name: string, type: ts.Type): Found {
  const meant = likelyMeant(
    name,
    type.getProperties().map((each) => each.getName()),
  );
  const canRename = meant !== undefined && piece.isTyped && /^[\w$]+$/.test(meant);
  return {
    range: piece.range,
    message:
      `The parameter $<${name}> is not among the bound values. ` +
      (meant ? `Did you mean $<${meant}>?` : `Add ${quote(name)} to them.`),
    fixes: canRename
      ? [{ title: `Change to $<${meant}>`, edits: [{ ...piece.range, text: `$<${meant}>` }] }]
      : [],
  };
}

function checkName(source: Source, query: QueryUsage, statement: Statement, slot: Slot): Found[] {
  const { ts, checker } = source;
  const piece = statement.code[slot.at]!;
  const name = slot.name!;
  const bound = boundValues(source, query);
  if (bound === "later") return [];
  if (bound === "never") {
    const way =
      query.method === "compile"
        ? `Pass { ${name} } as the second argument`
        : `Add .bind({ ${name} })`;
    return [{ range: piece.range, message: `The parameter $<${name}> is never bound. ${way}.` }];
  }
  const values = checker.getApparentType(checker.getTypeAtLocation(bound));
  const type = propertyType(source, values, name);
  if (type === undefined) {
    const isLiteral = ts.isObjectLiteralExpression(unwrap(source, bound));
    const lacksIt = (each: ts.Type): boolean =>
      (each.flags & ts.TypeFlags.Object) !== 0 &&
      (isLiteral ? !hasSpread(source, bound) : !isEmptyObject(source, each)) &&
      !each.getStringIndexType() &&
      !each.getProperty(name);
    return membersOf(values).every(lacksIt) ? [unboundName(piece, name, values)] : [];
  }
  const problem = typeProblem(source, type, slot, statement.shape.dialect.hasArrays);
  const member = memberNamed(source, bound, name);
  const range: Range = rangeOf(member?.name ?? bound);
  return problem ? [{ range, message: `The parameter $<${name}> ${problem}.` }] : [];
}

/** Whether an object literal spreads a dictionary, whose keys the literal's type leaves out. */
function hasSpread(source: Source, node: ts.Expression): boolean {
  const { ts, checker } = source;
  return (unwrap(source, node) as ts.ObjectLiteralExpression).properties.some((member) => {
    if (!ts.isSpreadAssignment(member)) return false;
    const spread = checker.getApparentType(checker.getTypeAtLocation(member.expression));
    return spread.getProperties().length === 0 || spread.getStringIndexType() !== undefined;
  });
}

function checkTemplate(
  source: Source,
  node: ts.TaggedTemplateExpression,
  query?: QueryUsage,
): Report[] {
  return checkStatements(source, query ?? node, (statement) => {
    const { faults, shape, code } = statement;
    // A query answers for its fragments too, since the file that has one may not be checked.
    const isQuery = query !== undefined;
    if (faults.length > 0)
      return faults.slice(0, 1).filter(({ elsewhere }) => isQuery || !elsewhere);
    return shape.slots.flatMap((slot) => {
      const piece = code[slot.at]!;
      if (slot.name !== undefined) return query ? checkName(source, query, statement, slot) : [];
      const isNearUnknown = code[slot.at - 1]?.unknown ?? code[slot.at - 2]?.unknown;
      const hasArrays =
        shape.dialect.hasArrays || query === undefined || isNearUnknown !== undefined;
      return (isQuery || piece.isLocal) && piece.node
        ? checkValue(source, piece, slot, hasArrays)
        : [];
    });
  });
}

/** Checks the sort keys that are string literals. Any other key is checked at run time. */
function checkOrder(
  source: Source,
  call: ts.Node,
  model: ModelInfo | undefined,
  keys: readonly ts.Expression[],
  user: string,
): Report[] {
  const { ts } = source;
  const names = sortedModel(model)?.members.map(({ name }) => name) ?? [];
  return keys.filter(ts.isStringLiteralLike).flatMap((key) => {
    if (names.length === 0 || readSortKey(key.text, names).at !== -1) return [];
    const meant = likelyMeant(key.text.replace(/^-/, ""), names);
    const text = meant && escapeFor(key, (key.text.startsWith("-") ? "-" : "") + meant);
    const fixes = text
      ? [{ title: `Change to ${quote(text)}`, edits: [{ ...contentOf(key), text }] }]
      : [];
    return [
      {
        range: rangeOf(key),
        subject: call,
        message: unknownSortKeyMessage(key.text, names, user),
        fixes,
      },
    ];
  });
}

function checkPage(source: Source, query: QueryUsage): Report[] {
  if (query.method !== "queryPage") return [];
  return [
    ...checkOrder(
      source,
      query.node,
      query.model,
      sortKeysOf(source, query)?.keys ?? [],
      "queryPage",
    ),
    ...checkStatements(source, query, ({ code }) => {
      const at = findOwnOrder(code);
      return at === undefined ? [] : [{ ...placeOf(code[at]!), message: ownOrderMessage }];
    }),
  ];
}

const check: Check = (source, { queries, fragments, computed, calls }) => [
  ...calls.flatMap(({ name, node }) =>
    name === "orderBy"
      ? checkOrder(
          source,
          node,
          modelAt(source, node.arguments[0]),
          keysIn(source, node.arguments[1]),
          "sql.orderBy",
        )
      : [],
  ),
  ...queries.flatMap((query) => checkPage(source, query)),
  ...queries.flatMap((query) => checkTemplate(source, query.node, query)),
  ...[...fragments, ...computed].flatMap((node) => checkTemplate(source, node)),
];

export const invalidParameter = {
  code: "invalid-parameter",
  number: 770007,
  severity: "error",
  summary: "A parameter would be refused at run time",
  check,
} as const satisfies FindingKind;
