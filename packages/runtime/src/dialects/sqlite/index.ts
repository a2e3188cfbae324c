import { timestampFormats, type TimestampFormat } from "../../statement/text-dialect.js";
import { oneOf } from "../../support/options.js";
import type { Dialect } from "../dialect.js";
import { standardWrites } from "../on-conflict.js";
import { storeAtOnce, storeInOneRequest } from "./batch-writer.js";
import { storeBatch } from "./bulk-inserts.js";
import { sqliteCellReaders } from "./cells.js";
import type { SqliteLimits } from "./limits.js";
import { unpackRows } from "./nested.js";
import { sqlitePages } from "./pages.js";
import { readResult } from "./result-codes.js";
import { sqliteText } from "./text.js";
import { sqliteWriter } from "./writer.js";

function makeDialect(timestamps: TimestampFormat | undefined, limits: SqliteLimits): Dialect {
  const cellReaders = sqliteCellReaders(timestamps);
  const beginReadOnly = limits.lacksQueryOnly ? "BEGIN READONLY" : "BEGIN";
  return {
    ...sqliteText(timestamps, limits),
    cellReaders: () => cellReaders,
    unpackRows,
    pages: sqlitePages(limits),

    ...standardWrites,
    createWriter: () => ({
      ...sqliteWriter,
      storeBatch: limits.isRemote ? storeInOneRequest : storeBatch,
      ...(limits.lacksTransactions && { storeAtOnce }),
    }),
    upsertsRowByRow: true,

    isEmbedded: true,
    hasSessions: !limits.lacksSessions,
    transactionModeQuery: "SELECT 'read_only', query_only FROM pragma_query_only",
    weakestIsolation: "serializable",
    ...(!limits.lacksQueryOnly && { readOnlySetting: "PRAGMA query_only" }),
    // A writer that starts as a reader can fail at its first write, without waiting for the lock.
    begin: (_isolation, readOnly) => (readOnly ? beginReadOnly : "BEGIN IMMEDIATE"),

    optionRules: { timestamps: oneOf(timestampFormats) },
    hasNotifications: false,
    telemetryName: "sqlite",
    statusCode: (error) => readResult(error).code,
  };
}

const dialects = new Map<string, Dialect>();

/** Returns the same object for each format and set of limits, because plans are cached by dialect. */
export function sqliteDialect(timestamps?: TimestampFormat, limits: SqliteLimits = {}): Dialect {
  const key = [timestamps, ...Object.entries(limits).filter(([, holds]) => holds)].join();
  let dialect = dialects.get(key);
  if (dialect === undefined) dialects.set(key, (dialect = makeDialect(timestamps, limits)));
  return dialect;
}
