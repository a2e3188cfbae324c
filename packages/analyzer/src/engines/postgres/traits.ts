import { dialectByName } from "fromsql/internal";
import type { DialectTraits } from "../dialect-traits.js";

export const postgresTraits: DialectTraits = {
  text: dialectByName("postgres"),
  startsShellCommand: (key) => key === "\\",
  drivers: [
    "pg",
    "postgres",
    "@electric-sql/pglite",
    "@neondatabase/serverless",
    "@supabase/supabase-js",
    "supabase",
    "node-pg-migrate",
  ],
  openers: ["postgres", "pglite"],
  inPaths: /postgres|\b(?:pg|psql|pgsql)\b|supabase|timescale/i,
  isAssumed: true,
  hasEmbeddedEngine: true,
  lacksKeyword: /GLOB|DUPLICATE/,
  builtInColumns: /^(?:ctid|[xc]min|[xc]max|tableoid)$/,
  bareCalls: /^(?:(?:CURRENT_|SESSION_|SYSTEM_)?USER|CURRENT_(?:ROLE|SCHEMA|CATALOG))$/,
  alsoReadable: {},
  hasSizedIntegers: true,
  hasOpenExtensions: true,
  // Nothing goes wrong, because PostgreSQL reads text as the type that it needs.
  decimalAsText: {},
};
