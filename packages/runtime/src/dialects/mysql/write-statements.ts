import { Plan } from "../../plans/plan.js";
import { TablePlans, type Returned } from "../../plans/table-plans.js";
import type { Conflict, Target } from "../../plans/write-dialect.js";
import { equalities, placeholders, tableName } from "../../plans/write-statements.js";
import { columnList } from "../../statement/select.js";
import type { TextDialect } from "../../statement/text-dialect.js";
import { mysqlText } from "./text.js";

/**
 * Writes an upsert's ON DUPLICATE KEY UPDATE. MySQL updates whichever row collides, on any unique
 * key. So if that is not the row that `on` names, the first assignment fails the statement on
 * purpose, with a subquery of two rows.
 */
export function duplicateKeyClause(
  _target: Target,
  { on, updated, updateOnly }: Conflict,
  next: () => string,
  dialect: TextDialect,
): string {
  const [first] = on.map(dialect.quoteName);
  const isNamed = on.map(dialect.quoteName).map((name) => `${name} <=> VALUES(${name})`);
  const assignments = [
    `${first} = IF(IF(${isNamed.join(" AND ")}, 1, (SELECT 1 UNION ALL SELECT 2)), ${first}, ${first})`,
    ...updated.map(dialect.quoteName).map((name) => `${name} = VALUES(${name})`),
    ...equalities(updateOnly, next, dialect),
  ];
  return ` ON DUPLICATE KEY UPDATE ${assignments.join(", ")}`;
}

/**
 * Writes a SELECT of the rows whose generated keys start at a given value. Its parameters are that
 * value twice, and then the number of rows.
 */
function generatedRowsText(
  target: Target,
  columns: readonly string[],
  dialect: TextDialect,
): string {
  const key = dialect.quoteName(target.keyColumns[0]!);
  const next = placeholders(dialect);
  return (
    `SELECT ${columnList(columns, dialect)} FROM ${tableName(target, dialect)} ` +
    `WHERE ${key} >= ${next()} AND MOD(${key}, @@auto_increment_increment) = MOD(${next()}, @@auto_increment_increment) ORDER BY ${key} LIMIT ${next()}`
  );
}

export function generatedRows(plans: TablePlans, keyColumn: string, returns: Returned): Plan {
  return plans.cached(`generated ${returns} ${keyColumn}`, () => {
    const columns = plans.returned(returns).map(({ column }) => column);
    const target = { name: plans.name, keyColumns: [keyColumn] };
    return plans.reading(generatedRowsText(target, columns, mysqlText), "reads", returns);
  });
}
