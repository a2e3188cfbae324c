import { likelyMeant, quote } from "fromsql/internal";
import type ts from "typescript";
import type { Sort, SqlType } from "../catalog.js";
import { descriptionOf, isDescribed, isRefused } from "../describe/descriptions.js";
import type { Fix } from "../ranges.js";
import type { Check, FindingKind } from "../reports/check.js";
import { checkStatements, placeOfValue } from "../reports/variants.js";
import { slotType } from "../source/rendering.js";
import { contentOf, escapeFor, type Source } from "../source/source.js";
import type { Statement } from "../source/statements.js";
import { elementTypes, isBytes, isDate, possibleTypes } from "../source/value-types.js";

/**
 * Values travel as text. This lists the sorts of SQL type that can read each kind of value's text.
 */
const takers: Record<string, readonly Sort[]> = {
  "a Date": ["instant", "day", "text"],
  "a number": ["integer", "float", "decimal", "boolean", "text", "json", "bytes", "other"],
  "a boolean": ["boolean", "text", "json"],
  bytes: ["bytes", "text"],
};

function literalProblem(type: ts.Type, { sort, labels }: SqlType): string | undefined {
  if (type.isNumberLiteral()) {
    const fits =
      sort === "integer"
        ? Number.isInteger(type.value)
        : sort !== "boolean" || [0, 1].includes(type.value);
    return fits ? undefined : `the number ${type.value}`;
  }
  if (!type.isStringLiteral()) return undefined;
  const fits = sort === "integer" ? /\d/.test(type.value) : (labels?.includes(type.value) ?? true);
  return fits ? undefined : `the string ${JSON.stringify(type.value)}`;
}

/**
 * Returns a noun for a value of this type, if the parameter is sure to refuse it. A plain string is
 * never refused, since it may spell a value of any type.
 */
function misfit(source: Source, type: ts.Type, target: SqlType): string | undefined {
  const { TypeFlags: Flags } = source.ts;
  if (target.sort === "unknown" || type.getProperty("toSql")) return undefined;
  const elements = elementTypes(source, type);
  if (elements !== undefined) {
    if (target.element === undefined) return "an array";
    // An array of arrays is one SQL array with several dimensions, and has the same SQL type.
    const inner = misfitOfAll(
      source,
      elements,
      elements.some((each) => elementTypes(source, each)) ? target : target.element,
    );
    return inner && `an array that holds ${inner}`;
  }
  const parts = type.isIntersection() ? type.types : [type];
  const is = (flags: ts.TypeFlags): boolean => parts.some((part) => part.flags & flags);
  let noun: string | undefined;
  if (is(Flags.NumberLike | Flags.BigIntLike)) noun = "a number";
  else if (is(Flags.BooleanLike)) noun = "a boolean";
  else if (isDate(type)) noun = "a Date";
  else if (isBytes(source, type)) noun = "bytes";
  return noun && !takers[noun]!.includes(target.sort) ? noun : literalProblem(type, target);
}

function misfitOfAll(
  source: Source,
  types: readonly ts.Type[],
  target: SqlType,
): string | undefined {
  const { Null, Undefined } = source.ts.TypeFlags;
  const nouns = types
    .filter(({ flags }) => !(flags & (Null | Undefined)))
    .map((each) => misfit(source, each, target));
  return nouns.includes(undefined) ? undefined : nouns[0];
}

function labelFix({ ts }: Source, node: ts.Node | undefined, { labels = [] }: SqlType): Fix[] {
  if (node === undefined || !ts.isStringLiteralLike(node)) return [];
  const meant = likelyMeant(node.text, labels);
  if (meant === undefined) return [];
  const edits = [{ ...contentOf(node), text: escapeFor(node, meant) }];
  return [{ title: `Change to ${quote(meant)}`, edits, file: node.getSourceFile() }];
}

const check: Check = (source, { queries }) =>
  (source.schema?.catalog ? queries : []).flatMap((query) =>
    checkStatements(source, query, (statement) => {
      const described = descriptionOf(source, query, statement);
      return statement.shape.slots.flatMap((slot, position) => {
        const number = statement.shape.numbering.numbers[position]!;
        const target = isDescribed(described) ? described.parameters[number - 1] : undefined;
        const type = target && slotType(source, query, statement, slot);
        // An array beside IN that is not its list is an invalid-parameter.
        const isMisplaced =
          type && slot.place !== "anywhere" && !target.element && elementTypes(source, type);
        const noun =
          type && !isMisplaced && misfitOfAll(source, possibleTypes(source, type), target);
        if (!noun) return [];
        const advice =
          noun === "an array"
            ? "For a list, write IN (${list})."
            : "Convert the value, or add a cast.";
        const message = `This parameter is ${noun}, but PostgreSQL takes ${target.name} here. ${advice}`;
        const isHiddenIn = (other: Statement): boolean => isRefused(source, query, other);
        const piece = statement.code[slot.at]!;
        return [
          {
            ...placeOfValue(piece),
            message,
            isHiddenIn,
            fixes: labelFix(source, piece.node, target),
          },
        ];
      });
    }),
  );

export const parameterMismatch = {
  code: "parameter-mismatch",
  number: 770013,
  severity: "error",
  summary: "A value does not fit its parameter's type",
  check,
} as const satisfies FindingKind;
