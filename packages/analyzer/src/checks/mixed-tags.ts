import { mixedTagsMessage } from "fromsql/internal";
import { isFlat, isJoin } from "../source/models.js";
import { attributePlace, type Check } from "./check.js";

export const mixedTags: Check = (source, { models }) =>
  models.flatMap((site) => {
    const { model, base } = site;
    const [column, part] = [model.columns[0], model.parts[0]];
    const wasMixedBefore = base !== undefined && !isFlat(base) && !isJoin(base);
    if (column === undefined || part === undefined || wasMixedBefore) return [];
    const isPartOdd = base ? isFlat(base) : model.parts.length < model.columns.length;
    return {
      ...attributePlace(source, site, isPartOdd ? part.name : column.name),
      message: mixedTagsMessage(part.name, column.name),
    };
  });
