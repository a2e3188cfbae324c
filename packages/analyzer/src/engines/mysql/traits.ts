import { dialectByName } from "fromsql/internal";
import type { DialectTraits } from "../dialect-traits.js";

export const mysqlTraits: DialectTraits = {
  text: dialectByName("mysql"),
  startsShellCommand: () => false,
  drivers: ["mysql2"],
  openers: ["mysql"],
  inPaths: /mysql|maria/i,
  // MySQL reads quotes so differently that it counts only if the program uses it.
  isAssumed: false,
  hasEmbeddedEngine: false,
  lacksKeyword:
    /GLOB|ILIKE|FULL|NULLS|CONFLICT|FILTER|DISTINCT FROM|RETURNING|SHARE|LATERAL|DEFAULT VALUES|^ANY/,
  builtInColumns: /^_rowid$/i,
  // A boolean is a small integer in MySQL.
  alsoReadable: {
    int: ["boolean"],
    bigint: ["boolean"],
    float: ["boolean"],
    decimal: ["boolean"],
  },
  hasSizedIntegers: true,
  hasOpenExtensions: false,
  decimalAsText: { inArithmetic: "MySQL computes with text as a double, which rounds" },
};
