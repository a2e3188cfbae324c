import { quote } from "fromsql/internal";
import type { ColumnInfo } from "../source/models.js";
import { attributePlace, type Check } from "./check.js";

export const duplicateColumn: Check = (source, { models }) =>
  models.flatMap((site) => {
    const isInherited = ({ name, column }: ColumnInfo): boolean =>
      site.base?.columns.some((each) => each.name === name && each.column === column) ?? false;
    const { columns } = site.model;
    // What an extension adds is at fault, even where it takes an earlier attribute's place.
    const ordered = [
      ...columns.filter(isInherited),
      ...columns.filter((each) => !isInherited(each)),
    ];
    return ordered.flatMap((attribute) => {
      const first = ordered.find(({ column }) => column === attribute.column)!;
      if (attribute.column === undefined || first === attribute || isInherited(attribute))
        return [];
      return {
        ...attributePlace(source, site, attribute.name),
        message:
          `The attributes ${quote(first.name)} and ${quote(attribute.name)} both map to the column ` +
          `${quote(attribute.column)}. Give one of them another column, or remove it.`,
      };
    });
  });
