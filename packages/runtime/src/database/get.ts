import { NotFoundError, UsageError } from "../errors.js";
import { toTable } from "../model/table.js";
import { tablePlans } from "../plans/table-plans.js";
import type { Work } from "../session/perform.js";
import { readKey, toKeyRecord } from "../statement/record.js";
import { then } from "../support/awaitable.js";
import { quote, quoteAll } from "../support/objects.js";
import type { Context } from "./context.js";

export function getWork(
  { dialect, operations }: Context,
  method: "get" | "getOptional",
  table: unknown,
  idOrRecord: unknown,
): Work<unknown> {
  const plans = tablePlans(toTable(table, method), dialect);
  const keys = plans.keys(method);
  const op = operations[method];
  const given = readKey(keys, toKeyRecord(keys, idOrRecord, method), op, dialect);
  const params = given.map((param, at) => plans.finding(keys[at]!, param));
  const plan = plans.get();
  const pick = (rows: unknown[]): unknown => {
    if (rows.length === 1 || (rows.length === 0 && method === "getOptional")) return rows[0];
    const subject = `${quote(plans.name)} with the given ${quoteAll(keys.map(({ name }) => name))}`;
    throw rows.length === 0
      ? new NotFoundError(
          `get() found no row in ${subject}. Where there may be none, use getOptional.`,
        )
      : new UsageError(
          "key-not-unique",
          `${method}() found several rows in ${subject}. Name a unique key in table().`,
        );
  };
  return {
    onlyReads: true,
    isPlainRead: dialect.callsOnlyPure !== undefined,
    run: (connection) => then(plan.query(connection, params, plan.reading(op)), pick),
  };
}
