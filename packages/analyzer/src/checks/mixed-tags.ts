import { mixedTagsMessage } from "fromsql/internal";
import { attributePlace, type Check, type FindingKind } from "../reports/check.js";
import { isFlat, isJoin } from "../source/models.js";

const check: Check = (source, { models }) =>
  models.flatMap((usage) => {
    const { model, base } = usage;
    const column = model.columns[0];
    const part = model.parts[0];
    const wasMixedBefore = base !== undefined && !isFlat(base) && !isJoin(base);
    if (column === undefined || part === undefined || wasMixedBefore) return [];
    const isPartOdd = base ? isFlat(base) : model.parts.length < model.columns.length;
    return {
      ...attributePlace(source, usage, isPartOdd ? part.name : column.name),
      message: mixedTagsMessage(part.name, column.name),
    };
  });

export const mixedTags = {
  code: "mixed-tags",
  number: 770001,
  severity: "error",
  summary: "A model has both tablename and column tags",
  check,
} as const satisfies FindingKind;
