import {
  ConnectionError,
  QueryError,
  type ConstraintDetails,
  type ConstraintErrorCode,
} from "../../errors.js";
import type { Parameter } from "../../statement/text-dialect.js";
import {
  constraintError,
  severalStatementsMessage,
  withoutValues,
  withParameterAdvice,
} from "../error-messages.js";
import { readResult } from "./result-codes.js";
import { sqliteText } from "./text.js";

/**
 * Constraints are recognized by message, because ON DELETE RESTRICT has the result code of a
 * trigger.
 */
const constraintCodes: Record<string, ConstraintErrorCode> = {
  UNIQUE: "unique",
  "FOREIGN KEY": "foreign-key",
  "NOT NULL": "not-null",
  CHECK: "check",
};

/** Matches each driver's message for a closed database. */
const closed =
  /^(?:The )?database (?:connection )?(?:is not open|has closed)|closed database|client is closed|statement has been finalized/i;

/** SQLite names a check, an index over expressions, or columns as `table.a, table.b`. */
function constraintDetails(
  code: ConstraintErrorCode,
  subject: string | undefined,
): ConstraintDetails {
  if (subject === undefined) return {};
  if (code === "check") return { constraint: subject };
  const index = /^index '(.*)'$/s.exec(subject);
  if (index) return { constraint: index[1] };
  const table = subject.slice(0, subject.indexOf("."));
  return { table, columns: subject.slice(table.length + 1).split(`, ${table}.`) };
}

/** Matches the errors that a parameter causes where SQLite allows none. */
const mayBlameParameter =
  /syntax error$|^parameters (?:are not allowed|prohibited)|is not constant$/;

/** `params` are those that the statement had when it failed: none, while it was being prepared. */
export function translateError(
  cause: unknown,
  text: string,
  params: readonly Parameter[],
  advice = "",
): Error {
  const { message, code: sqlState } = readResult(cause);
  const broken = /^(UNIQUE|FOREIGN KEY|NOT NULL|CHECK) constraint failed(?:: (.*))?$/s.exec(
    message,
  );
  if (broken && sqlState?.startsWith("SQLITE_CONSTRAINT")) {
    const kind = constraintCodes[broken[1]!]!;
    return constraintError(kind, { ...constraintDetails(kind, broken[2]), cause });
  }
  // A virtual table reports only the code, without the usual message.
  if (/^SQLITE_CONSTRAINT_(?:PRIMARYKEY|ROWID|UNIQUE)$/.test(sqlState ?? ""))
    return constraintError("unique", { cause });
  if (sqlState === "SQLITE_NOTADB" || closed.test(message)) {
    return new ConnectionError("connection-failed", `SQLite cannot use the database: ${message}.`, {
      cause,
    });
  }
  let explanation: string;
  if (message.endsWith("more than one statement")) explanation = severalStatementsMessage;
  else if (mayBlameParameter.test(message))
    explanation = withParameterAdvice(message, text, sqliteText());
  else explanation = withoutValues(message, params);
  return new QueryError(explanation + advice, { text, sqlState, cause });
}
