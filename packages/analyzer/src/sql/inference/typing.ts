// Infers the type of an expression, for engines that do not report it. It also infers what a type
// does not say, such as whether a number has fractions and which column a value comes from.
import { hasFractions, type Sort, type SqlType, type Typing } from "../../catalog.js";
import { booleanType, withoutCasts } from "./build.js";
import type { Functions, Rule, TypeRule } from "./functions.js";
import { itemAt } from "./invariants.js";
import type {
  Aggregate,
  Call,
  ColumnReference,
  Constant,
  Expression,
  Query,
  Recursion,
  Select,
} from "./tree.js";

export interface InferredType extends Typing {
  /**
   * Whether a constant or a parameter can take on the given type from what it stands beside, as
   * `'happy'` does in `coalesce(mood, 'happy')`. Other expressions have a fixed type and lack this.
   */
  readonly canBecome?: (type: SqlType) => boolean;
  /** The query inside, if the expression is an EXISTS. */
  readonly subquery?: Select | undefined;
}

/** The sorts that arithmetic takes, from the narrowest to the widest. */
const numericSorts: readonly Sort[] = ["boolean", "integer", "decimal", "float"];
/** The sorts whose values are written as string literals. */
const stringLiteralSorts: readonly Sort[] = ["text", "instant", "day", "json", "uuid"];
/** Matches text that starts with a letter, unless it spells a JSON value or a special number. */
const ordinaryWord = /^(?!(?:true|false|null|nan|infinity)$)\p{L}/iu;

const typeOfSort = (sort: Sort): SqlType => ({ name: sort, sort });

/** The type of NULL and of a parameter, which can become any type. */
const untyped: InferredType = { canBecome: () => true };

function typeOfConstant({ value, type }: Constant): InferredType {
  if (typeof value === "string") {
    const canBecome = ({ sort, labels }: SqlType): boolean =>
      labels ? labels.includes(value) : stringLiteralSorts.includes(sort);
    return { type: type ?? typeOfSort("text"), isSpelling: !ordinaryWord.test(value), canBecome };
  }
  const isWhole = type?.sort !== "float" && Number.isInteger(value);
  const canBecome = ({ sort }: SqlType): boolean => {
    if (sort === "boolean") return isWhole && (value === 0 || value === 1);
    if (sort === "integer") return isWhole;
    return numericSorts.includes(sort);
  };
  const ownType = type ?? typeOfSort(isWhole ? "integer" : "float");
  return { type: ownType, hasFractions: !isWhole, canBecome };
}

function isMultipleOfHundred(expression: Expression): boolean {
  const uncast = withoutCasts(expression);
  return uncast.is === "constant" && Number(uncast.value) % 100 === 0;
}

/** The type that arithmetic on the operands gives. It is unknown unless all of them are numeric. */
function widestNumericType(operands: readonly InferredType[]): InferredType {
  const ranks = operands.map(({ type }) => (type ? numericSorts.indexOf(type.sort) : -1));
  if (ranks.length === 0 || ranks.includes(-1)) return {};
  const sort = itemAt(numericSorts, Math.max(...ranks));
  const candidates = operands.flatMap(({ type }) => (type?.sort === sort ? type : []));
  const widest = candidates.find(({ name }) => name.startsWith("bigint")) ?? candidates[0];
  return {
    type: sort === "boolean" ? typeOfSort("integer") : widest,
    hasFractions: operands.some((operand) => operand.hasFractions),
  };
}

/** Whether an expression can become the `target` type, or has its sort and its labels. */
function isCompatible({ type, canBecome }: InferredType, target: SqlType): boolean {
  if (canBecome) return canBecome(target);
  return type?.sort === target.sort && String(type.labels) === String(target.labels);
}

/** A type that can hold each of the alternatives, such as the branches of a CASE. */
function commonType(alternatives: readonly InferredType[]): InferredType {
  const typed = alternatives.filter((each) => each !== untyped);
  // The first alternative with a fixed type leads, and constants adapt to it.
  const leader = typed.find(({ canBecome }) => !canBecome) ?? typed[0];
  if (leader === undefined) return untyped;
  const { type } = leader;
  const isSpelling = typed.every((each) => each.isSpelling || !each.type);
  if (type !== undefined && typed.every((each) => isCompatible(each, type))) {
    return {
      type: type.sort === "integer" ? (widestNumericType(typed).type ?? type) : type,
      isSpelling,
      hasFractions: typed.some((each) => each.hasFractions),
    };
  }
  const allAreText = typed.every(
    (each) => each.type?.sort === "text" || each.type?.sort === "enum",
  );
  return allAreText ? { type: typeOfSort("text") } : { ...widestNumericType(typed), isSpelling };
}

/** The type that a function with the given rule gives for these arguments. */
function resultType(rule: TypeRule, args: readonly InferredType[]): InferredType {
  const first = args[0] ?? {};
  switch (rule) {
    case "first":
      return commonType([first]);
    case "common":
      return commonType(args);
    case "number":
      return widestNumericType(args);
    case "whole": {
      // A second argument is a precision, as in `round(price, 2)`, which may keep fractions.
      const rounded = widestNumericType([first]);
      return args.length === 1 ? { ...rounded, hasFractions: false } : rounded;
    }
    case "average":
      return { type: typeOfSort("float"), hasFractions: true };
    case "spelling":
      return { type: typeOfSort("text"), isSpelling: true };
    case "unknown":
      return { isSpelling: true };
    default:
      return { type: typeOfSort(rule), hasFractions: rule === "float" };
  }
}

/** Infers and remembers the types of one statement's expressions. */
export class Types {
  readonly #functions: Functions;
  readonly #inferred = new Map<Expression, InferredType>();
  /** The recursive queries whose types are being inferred at the moment. */
  readonly #inProgress = new Set<Recursion>();

  constructor(functions: Functions) {
    this.#functions = functions;
  }

  /** The rule for a call, from the dialect's tables and from whether the engine calls it strict. */
  ruleFor(call: Call): Rule {
    const argTypes = call.args.map((arg) => this.of(arg).type);
    const rule: Rule = {
      nulls: call.isStrict ? "partial" : "unknown",
      result: "unknown",
      ...this.#functions.scalars.get(call.name),
      ...this.#functions.refine(call, argTypes),
    };
    // The tables go by name alone, so the engine has the last word on which overloads are strict.
    const assumesStrict = rule.nulls === "strict" || rule.nulls === "partial";
    return assumesStrict && call.isStrict === false ? { ...rule, nulls: "unknown" } : rule;
  }

  of(expression: Expression): InferredType {
    let inferred = this.#inferred.get(expression);
    if (inferred === undefined) {
      inferred = this.#infer(expression);
      this.#inferred.set(expression, inferred);
    }
    return inferred;
  }

  /** The type of the query's column at `index`. */
  ofOutput(query: Query, index: number): InferredType {
    if ("outputs" in query) {
      const output = query.outputs[index];
      return output ? this.of(output) : {};
    }
    if (query.is === "recursion") return this.#ofRecursiveOutput(query, index);
    const arms = query.is === "except" ? query.arms.slice(0, 1) : query.arms;
    return commonType(arms.map((arm) => this.ofOutput(arm, index)));
  }

  #ofRecursiveOutput(query: Recursion, index: number): InferredType {
    const { body } = query;
    // Where a recursive query refers to itself, it has the types of its first arm.
    if (this.#inProgress.has(query))
      return "arms" in body ? this.ofOutput(itemAt(body.arms, 0), index) : {};
    this.#inProgress.add(query);
    const inferred = this.ofOutput(body, index);
    this.#inProgress.delete(query);
    return inferred;
  }

  #ofEach(expressions: readonly Expression[]): InferredType[] {
    return expressions.map((expression) => this.of(expression));
  }

  #infer(expression: Expression): InferredType {
    switch (expression.is) {
      case "null":
      case "parameter":
        return untyped;
      case "constant":
        return typeOfConstant(expression);
      case "column":
        return this.#ofColumn(expression);
      case "call":
        return this.#ofCall(expression);
      case "aggregate":
        return this.#ofAggregate(expression);
      case "case": {
        const results = expression.branches.map(([, then]) => then);
        return commonType(this.#ofEach([...results, expression.otherwise]));
      }
      case "subquery": {
        const output = this.ofOutput(expression.query, 0);
        return { ...commonType([output]), subquery: output.subquery };
      }
      case "exists": {
        const { query } = expression;
        return { type: booleanType, subquery: query.is === "select" ? query : undefined };
      }
      default:
        return { type: booleanType };
    }
  }

  #ofColumn({ relation, index }: ColumnReference): InferredType {
    if (relation.is === "derived") return this.ofOutput(relation.query, index);
    const table = relation.table.definition;
    const column = table.columns[index];
    if (column === undefined) return {};
    const { type } = column;
    return { type, origin: [table.name, column.name], hasFractions: hasFractions(type) };
  }

  #ofCall(call: Call): InferredType {
    const { name, args } = call;
    const byRule = resultType(this.ruleFor(call).result, this.#ofEach(args));
    const type = call.type ?? byRule.type;
    // A product such as `price * 100` is taken to be a whole number of cents.
    if (name === "*" && args.some(isMultipleOfHundred)) return { type, hasFractions: false };
    if (name !== "cast" || call.type === undefined) return { ...byRule, type };
    const operand = this.of(itemAt(args, 0));
    return {
      type,
      isSpelling: operand.isSpelling || operand.type?.sort !== "text",
      hasFractions: operand.hasFractions && call.type.sort !== "integer",
    };
  }

  #ofAggregate({ name, args }: Aggregate): InferredType {
    const rule = this.#functions.aggregates.get(name)?.result ?? "unknown";
    // The third argument of lag and lead is a default, so the result must be able to hold it too.
    const [value, , fallback] = args;
    if (rule === "first" && value && fallback) return commonType(this.#ofEach([value, fallback]));
    return resultType(rule, this.#ofEach(args));
  }
}
