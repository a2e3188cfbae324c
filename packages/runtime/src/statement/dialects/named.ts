import type { Dialect, DialectName, TimestampFormat } from "./dialect.js";
import { mysqlDialect } from "./mysql.js";
import { postgresDialect } from "./postgres.js";
import { sqliteDialect } from "./sqlite.js";

export function dialectNamed(name: DialectName, timestamps?: TimestampFormat): Dialect {
  if (name === "sqlite") return sqliteDialect(timestamps);
  return name === "mysql" ? mysqlDialect : postgresDialect;
}
