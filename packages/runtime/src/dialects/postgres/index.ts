import type { Dialect } from "../dialect.js";
import { standardWrites } from "../on-conflict.js";
import { arrayFormat, postgresCellReaders } from "./cells.js";
import { needsType, unpackRows } from "./nested.js";
import { postgresPages } from "./pages.js";
import { postgresText } from "./text.js";
import { postgresWriter } from "./writer.js";

export const postgresDialect: Dialect = {
  ...postgresText,
  cellReaders: postgresCellReaders,
  unpackRows,
  needsType,
  arrayFormat,
  pages: postgresPages,

  ...standardWrites,
  overridesKey: "OVERRIDING SYSTEM VALUE ",
  mayMatchNull: true,
  createWriter: () => postgresWriter,

  isEmbedded: false,
  hasSessions: true,
  transactionModeQuery:
    "VALUES ('isolation', current_setting('transaction_isolation')), ('read_only', current_setting('transaction_read_only'))",
  weakestIsolation: "read committed",
  begin(isolation, readOnly) {
    const level = isolation === undefined ? "" : ` ISOLATION LEVEL ${isolation.toUpperCase()}`;
    if (readOnly === undefined) return `BEGIN${level}`;
    return `BEGIN${level} ${readOnly ? "READ ONLY" : "READ WRITE"}`;
  },

  hasNotifications: true,
  telemetryName: "postgresql",
};
