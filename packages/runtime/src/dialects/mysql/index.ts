import type { Dialect } from "../dialect.js";
import { mysqlCellReaders } from "./cells.js";
import { unpackRows } from "./nested.js";
import { mysqlPages } from "./pages.js";
import { mysqlText } from "./text.js";
import { duplicateKeyClause } from "./write-statements.js";
import { mysqlWriter } from "./writer.js";

export const mysqlDialect: Dialect = {
  ...mysqlText,
  cellReaders: mysqlCellReaders,
  unpackRows,
  pages: mysqlPages,

  // A number is sent as text. Compared with a number, a text column is converted to numbers, and
  // 'secret' then equals 0. Comparing text with a numeric column is exact.
  textKey: (param) =>
    typeof param === "number" || typeof param === "bigint" ? String(param) : param,
  defaultRow: "VALUES ()",
  // MySQL can read the table that it is changing only through a derived table. Without the lock,
  // two writers of one row would each take a shared lock first, and deadlock.
  countInWrite: (rows) => `SELECT n FROM (SELECT count(*) AS n ${rows} FOR UPDATE) AS matched`,
  defaultTuple: "",
  hasPartialIndexes: false,
  conflictClause: duplicateKeyClause,
  createWriter: mysqlWriter,

  isEmbedded: false,
  hasSessions: true,
  // MariaDB had only the short names before 11.1, and MySQL 8 has only the long ones.
  transactionModeQuery:
    "SHOW VARIABLES WHERE Variable_name IN ('tx_isolation', 'transaction_isolation', 'tx_read_only', 'transaction_read_only')",
  weakestIsolation: "read uncommitted",
  begin(isolation, readOnly) {
    const level = isolation && `SET TRANSACTION ISOLATION LEVEL ${isolation.toUpperCase()}; `;
    const access = readOnly ? "READ ONLY" : "READ WRITE";
    return (level ?? "") + (readOnly === undefined ? "BEGIN" : `START TRANSACTION ${access}`);
  },

  hasNotifications: false,
  telemetryName: "mysql",
  // OpenTelemetry's conventions want the error's number, while the driver's `code` is its name.
  statusCode: ({ errno }: { errno?: number }) => (errno! > 0 ? String(errno) : undefined),
};
