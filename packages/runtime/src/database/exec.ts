// Implements `exec` and `execScript`.

import { plansFor } from "../plans/plan-cache.js";
import type { Work } from "../session/perform.js";
import type { Session } from "../session/session.js";
import { refuseControl } from "../session/transaction-scope.js";
import type { Binding } from "../statement/binding.js";
import { invalidParameter } from "../statement/fragment.js";
import { findTransactionControl, statementHeads } from "../statement/outline.js";
import { then } from "../support/awaitable.js";
import { describeValue } from "../support/objects.js";
import type { Context } from "./context.js";

export function execWork(binding: Binding): Work<{ rowsAffected: number }> {
  const plan = plansFor(binding).withoutModel(binding);
  return {
    control: binding.shape.transactionControl,
    isPlainRead: binding.shape.isPlainRead,
    run: (connection) =>
      then(connection.exec(plan, binding.params), (rowsAffected) => ({ rowsAffected })),
  };
}

export function scriptWork({ dialect }: Context, session: Session, script: unknown): Work<void> {
  if (typeof script !== "string") {
    throw invalidParameter(
      `execScript takes the script as a string in parentheses, not ${describeValue(script)}. ` +
        'Read a file with readFile(path, "utf8").',
    );
  }
  if (script.includes("\0")) {
    throw invalidParameter(
      "The script holds a NUL character, at which the database would stop reading. " +
        "If its file is UTF-16, save it as UTF-8.",
    );
  }
  const text = script.replace(/^\uFEFF/, "");
  return {
    run(connection) {
      if (session.inTransaction) {
        refuseControl(
          findTransactionControl(
            statementHeads(text, connection.syntax ?? dialect.syntax),
            dialect,
          ),
        );
      }
      return connection.execScript(text);
    },
  };
}
