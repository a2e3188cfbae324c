// Translates an expression in PostgreSQL's parse tree into the tree that inference works on.
import type { SqlType } from "../../../catalog.js";
import * as build from "../../../sql/inference/build.js";
import { itemAt } from "../../../sql/inference/invariants.js";
import {
  Unreadable,
  type Expression,
  type Literal,
  type Query,
} from "../../../sql/inference/tree.js";
import {
  BoolTestType,
  CoercionForm,
  MinMaxOp,
  NullTestType,
  ParamKind,
  SQLValueFunctionOp,
  SubLinkType,
} from "./enums.js";
import { Node, type Item } from "./nodes.js";

/** A function or an operator. One that inference has no rules for has an empty name. */
type Routine = [name: string, isStrict: boolean];

/** What the object identifiers (OIDs) in a tree stand for. */
export interface OidLookup {
  readonly functions: Readonly<Record<number, Routine>>;
  readonly operators: Readonly<Record<number, Routine>>;
  /** The labels of enums. This is null if the database has no enum. */
  readonly labels: Readonly<Record<number, string>> | null;
  typeOf(oid: number): SqlType;
}

/** What an expression needs from the query or the table that it belongs to. */
export interface ExpressionContext {
  readonly oids: OidLookup;
  /** The `x` of an enclosing `CASE x WHEN …`, or the VALUE of a domain's CHECK. */
  readonly testedValue?: Expression | undefined;
  /** Translates a VAR node, which refers to a column or to a whole row. */
  readonly readVariable: (node: Node) => Expression;
  readonly readSubquery: (node: Node) => Query;
  /** Whether the frame of the window with this number always includes the current row. */
  readonly frameHasCurrentRow: (window: number) => boolean;
}

/** The fields in which the various kinds of node keep their operands. */
const operandFields = ["arg", "args", "elements", "expr"];

/** The `constlen` of a type whose values vary in length. Such a value starts with a header. */
const variableLength = -1;
const lengthHeaderBytes = 4;

/** Decodes a constant. A value that inference cannot compute with becomes its bytes in hex. */
function decodeDatum(node: Node, { sort }: SqlType, { labels }: OidLookup): Literal {
  const bytes = Buffer.from(node.list<string>("constvalue").map(Number));
  const length = node.number("constlen");
  if (sort === "enum") return labels?.[bytes.readUInt32LE()] ?? "";
  if (sort === "text" && length === variableLength)
    return bytes.toString("utf8", lengthHeaderBytes);
  if ((sort === "integer" || sort === "boolean") && length <= 4) return bytes.readIntLE(0, length);
  if (sort === "integer") {
    const number = Number(bytes.readBigInt64LE());
    if (Number.isSafeInteger(number)) return number;
  }
  return `\\${bytes.toString("hex")}`;
}

function readConstant(node: Node, oids: OidLookup): Expression {
  if (node.boolean("constisnull")) return build.nullValue;
  const type = oids.typeOf(node.number("consttype"));
  return { is: "constant", value: decodeDatum(node, type, oids), type };
}

/** Every column that is read somewhere under `item`, apart from those in subqueries. */
function variablesIn(item: Item, context: ExpressionContext): Expression[] {
  if (Array.isArray(item)) return item.flatMap((each) => variablesIn(each, context));
  if (!(item instanceof Node) || item.kind === "QUERY") return [];
  if (item.kind === "VAR") return [context.readVariable(item)];
  return variablesIn([...item.fields.values()], context);
}

function operatorOf(node: Node, { operators }: OidLookup): { name: string; isStrict: boolean } {
  const [name, isStrict] = operators[node.number("opno")] ?? ["", false];
  return { name, isStrict };
}

/** The comparisons with a subquery's columns: `(a, b) IN (SELECT …)` has two, and EXISTS has none. */
function comparisonsOf(subLink: Node): Node[] {
  const test = subLink.optionalChild("testexpr");
  if (test === undefined) return [];
  return test.kind === "BOOLEXPR" ? test.list("args") : [test];
}

/** Translates a subquery in an expression, which PostgreSQL calls a sublink. */
function readSubLink(node: Node, context: ExpressionContext): Expression {
  const kind = node.number("subLinkType");
  if (kind === SubLinkType.array) return build.opaqueNotNull();
  if (kind === SubLinkType.expr) {
    const query = context.readSubquery(node.child("subselect"));
    return { is: "subquery", query, spelling: node.spelling };
  }
  const comparisons = comparisonsOf(node);
  const isEquality = (comparison: Node): boolean =>
    comparison.kind === "OPEXPR" && operatorOf(comparison, context.oids).name === "=";
  const isIn = kind === SubLinkType.any && comparisons.every(isEquality);
  if (kind !== SubLinkType.exists && !isIn)
    return build.opaque(...variablesIn(comparisons, context));
  const query = context.readSubquery(node.child("subselect"));
  const leftOperands = comparisons.map((comparison) => itemAt(comparison.list("args"), 0));
  return { is: "exists", query, args: leftOperands.map((each) => readExpression(each, context)) };
}

function readCase(node: Node, context: ExpressionContext): Expression {
  const testContext = { ...context, testedValue: readOptional(node, "arg", context) };
  const branches = node.list("args").map((branch) => {
    const when = readExpression(branch.child("expr"), testContext);
    const then = readExpression(branch.child("result"), context);
    return [when, then] as const;
  });
  return { is: "case", branches, otherwise: readExpression(node.child("defresult"), context) };
}

function readFunctionCall(node: Node, args: Expression[], oids: OidLookup): Expression {
  const [name = "", isStrict] = oids.functions[node.number("funcid")] ?? [];
  const type = oids.typeOf(node.number("funcresulttype"));
  const form = node.number("funcformat");
  const isCast = form === CoercionForm.implicitCast || form === CoercionForm.explicitCast;
  // A cast's function may have further arguments, such as the length of `varchar(20)`.
  if (isCast && name !== "") return { is: "call", name: "cast", args: [itemAt(args, 0)], type };
  return { is: "call", name, args, type, isStrict };
}

function readOperator(node: Node, args: Expression[], oids: OidLookup): Expression {
  const { name, isStrict } = operatorOf(node, oids);
  if (build.isComparison(name) && isStrict)
    return build.compare(name, itemAt(args, 0), itemAt(args, 1));
  return { is: "call", name, args, type: oids.typeOf(node.number("opresulttype")), isStrict };
}

/** Translates `x = ANY (array)` or `x = ALL (array)`. PostgreSQL also writes `x IN (1, 2)` so. */
function readArrayComparison(node: Node, args: Expression[], oids: OidLookup): Expression {
  const { name, isStrict } = operatorOf(node, oids);
  if (!build.isComparison(name) || !isStrict) return build.opaque(...args);
  return build.quantified(name, node.boolean("useOr"), itemAt(args, 0), itemAt(args, 1));
}

/** Translates IS NULL or IS NOT NULL. */
function readNullTest(node: Node, arg: Expression): Expression {
  const isNull = build.isNull(arg);
  const isNegated = node.number("nulltesttype") === NullTestType.isNotNull;
  if (!node.boolean("argisrow")) return isNegated ? build.not(isNull) : isNull;
  // The test of a row also looks at each of its fields, which inference does not follow.
  const fieldsPass = build.isTrue(build.opaque(arg));
  return isNegated ? build.and(build.not(isNull), fieldsPass) : build.or(isNull, fieldsPass);
}

function readBooleanTest(node: Node, arg: Expression): Expression {
  switch (node.number("booltesttype")) {
    case BoolTestType.isTrue:
      return build.isTrue(arg);
    case BoolTestType.isNotTrue:
      return build.not(build.isTrue(arg));
    case BoolTestType.isFalse:
      return build.isTrue(build.not(arg));
    case BoolTestType.isNotFalse:
      return build.not(build.isTrue(build.not(arg)));
    case BoolTestType.isUnknown:
      return build.isNull(arg);
    case BoolTestType.isNotUnknown:
      return build.not(build.isNull(arg));
    default:
      throw new Unreadable();
  }
}

/** Translates the call of an aggregate or of a window function. */
function readAggregate(node: Node, args: Expression[], context: ExpressionContext): Expression {
  // An aggregate that belongs to an enclosing query is not followed.
  if (node.number("agglevelsup") > 0) return build.opaque();
  const isWindow = node.kind === "WINDOWFUNC";
  const [name = ""] = context.oids.functions[node.number(isWindow ? "winfnoid" : "aggfnoid")] ?? [];
  const filter = readOptional(node, "aggfilter", context);
  const window = isWindow
    ? { hasOwnRow: context.frameHasCurrentRow(node.number("winref")) }
    : undefined;
  return { is: "aggregate", name, args, filter, window, spelling: node.spelling };
}

function readOperands(node: Node, context: ExpressionContext): Expression[] {
  return operandFields
    .flatMap((field) => node.fields.get(field) ?? [])
    .flatMap((operand) => (operand instanceof Node ? readExpression(operand, context) : []));
}

/** Translates the expression in a field of `node`, if the field has one. */
export function readOptional(
  node: Node,
  field: string,
  context: ExpressionContext,
): Expression | undefined {
  const child = node.optionalChild(field);
  return child && readExpression(child, context);
}

export function readExpression(node: Node, context: ExpressionContext): Expression {
  // The `args` of a CASE are its branches, which are not expressions.
  if (node.kind === "CASEEXPR") return readCase(node, context);
  const { oids } = context;
  const args = readOperands(node, context);
  switch (node.kind) {
    case "VAR":
      return context.readVariable(node);
    case "CONST":
      return readConstant(node, oids);
    case "PARAM":
      if (node.number("paramkind") !== ParamKind.external) return build.opaque();
      return { is: "parameter", number: node.number("paramid") };
    case "CASETESTEXPR":
    case "COERCETODOMAINVALUE":
      return context.testedValue ?? build.opaque();
    // These nodes wrap an expression without changing its value.
    case "TARGETENTRY":
    case "NAMEDARGEXPR":
    case "RELABELTYPE":
    case "COERCETODOMAIN":
      return itemAt(args, 0);
    case "COLLATEEXPR":
      return { is: "call", name: "collate", args };
    case "COERCEVIAIO":
    case "ARRAYCOERCEEXPR":
      return { is: "call", name: "cast", args, type: oids.typeOf(node.number("resulttype")) };
    case "FUNCEXPR":
      return readFunctionCall(node, args, oids);
    case "OPEXPR":
      return readOperator(node, args, oids);
    case "SCALARARRAYOPEXPR":
      return readArrayComparison(node, args, oids);
    case "DISTINCTEXPR":
      return build.not(build.isNotDistinct(itemAt(args, 0), itemAt(args, 1)));
    case "NULLIFEXPR":
      return build.nullIf(itemAt(args, 0), itemAt(args, 1));
    case "COALESCEEXPR":
      return build.coalesce(args);
    case "MINMAXEXPR": {
      const name = node.number("op") === MinMaxOp.least ? "least" : "greatest";
      return { is: "call", name, args };
    }
    case "BOOLEXPR":
      return { is: node.text("boolop") as "and" | "or" | "not", args };
    case "NULLTEST":
      return readNullTest(node, itemAt(args, 0));
    case "BOOLEANTEST":
      return readBooleanTest(node, itemAt(args, 0));
    case "ARRAYEXPR":
      return { ...build.arrayOf(args), type: oids.typeOf(node.number("array_typeid")) };
    case "NEXTVALUEEXPR":
      return build.opaqueNotNull();
    case "SQLVALUEFUNCTION":
      // CURRENT_DATE, CURRENT_USER and the like are never NULL, but CURRENT_SCHEMA can be.
      return node.number("op") < SQLValueFunctionOp.currentSchema
        ? build.opaqueNotNull()
        : build.opaque();
    case "GROUPINGFUNC":
      return { is: "call", name: "grouping", args };
    case "AGGREF":
    case "WINDOWFUNC":
      return readAggregate(node, args, context);
    case "SUBLINK":
      return readSubLink(node, context);
    default:
      return build.opaque(...variablesIn(node, context));
  }
}
