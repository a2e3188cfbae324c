// These rules tell `queryPage` how SQLite sorts and compares the keys of a page.
import type { PageRules } from "../page-rules.js";
import type { SqliteLimits } from "./limits.js";

/** A driver puts this character in the place of bytes that are not UTF-8. */
const replacementCharacter = "\uFFFD";

/**
 * Returns SQL that marks a text containing NUL with the replacement character, for a driver that
 * would silently cut it short.
 */
function markingNul(key: string): string {
  return `iif(typeof(${key}) = 'text' AND instr(${key}, char(0)), char(65533) || hex(${key}), ${key})`;
}

/**
 * SQLite copies a condition into each part of a UNION, which may hide in a view. Where the parts
 * differ in type, each converts the parameter to its own, and so drops rows that sort after it. A
 * condition that names `random()` is never copied, and a table or parts of one type still use their
 * indexes. The parameter is never NULL, so nothing is random.
 */
function keptOutside(placeholder: string): string {
  return `coalesce(${placeholder}, random())`;
}

export function sqlitePages({ lacksNul }: SqliteLimits): PageRules {
  return {
    isNull: (key) => `${key} IS NULL`,
    isNotNull: (key) => `${key} IS NOT NULL`,
    selectKey: (key) => (lacksNul ? markingNul(key) : key),
    comparand: (_key, placeholder) => keptOutside(placeholder),
    // A result does not tell a column's collation.
    hasOneSpelling: () => false,
    findRisk(cell) {
      if (typeof cell !== "string" || !cell.includes(replacementCharacter)) return undefined;
      return "holds text that the driver cannot read exactly, such as bytes that are not UTF-8. Sort by computed(column.bytes())`CAST(name AS BLOB)`";
    },
  };
}
