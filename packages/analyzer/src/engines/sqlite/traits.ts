import { dialectByName } from "fromsql/internal";
import type { DialectTraits } from "../dialect-traits.js";

function pathIn(url: string): string | undefined {
  if (/^(?!sqlite3?:|file:)\w{2,}:\/\//.test(url)) return undefined;
  return url.replace(/^(?:sqlite3?|file):(?:\/\/)?/, "").replace(/\?.*/, "");
}

export const sqliteTraits: DialectTraits = {
  text: dialectByName("sqlite"),
  startsShellCommand: (key, startsStatement) => key === "." && startsStatement,
  drivers: ["better-sqlite3", "sqlite3", "@libsql/client"],
  openers: ["sqlite", "d1", "libsql"],
  inPaths: /sqlite|libsql|turso|\bd1\b/i,
  isAssumed: true,
  hasEmbeddedEngine: true,
  pathIn,
  lacksKeyword: /ILIKE|DUPLICATE|^FOR |LATERAL|INTERVAL|^DEFAULT$|^ANY|LOCKED|NOWAIT/,
  builtInColumns: /^(?:rowid|oid|_rowid_)$/i,
  // SQLite has no type of its own for these, so its columns are declared in many ways.
  alsoReadable: {
    int: ["boolean", "instant", "day"],
    bigint: ["boolean", "instant", "day"],
    float: ["boolean", "instant", "day"],
    decimal: ["text"],
    boolean: ["decimal"],
    timestamp: ["text", "integer", "float", "decimal"],
    date: ["text", "integer", "float", "decimal"],
    json: ["bytes"],
  },
  hasSizedIntegers: false,
  hasOpenExtensions: false,
  decimalAsText: { inComparison: "SQLite takes any text as greater than any number" },
};
