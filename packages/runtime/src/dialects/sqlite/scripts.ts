// Scripts that rebuild a table turn foreign keys off first. SQLite ignores that inside a transaction,
// where dropping the old table then empties its children; and outside one, it outlasts the script.
import { UsageError } from "../../errors.js";
import { keyOf, type Token } from "../../statement/lexer.js";
import { statementHeads } from "../../statement/outline.js";
import { syntax } from "./statements.js";

/** Returns the value that a statement sets PRAGMA foreign_keys to, or `undefined` if it does not. */
export function foreignKeysIn(statement: readonly Token[]): boolean | undefined {
  const [verb, ...rest] = statement.map(({ text }) =>
    text.replace(/^["'`[]|["'`\]]$/g, "").toLowerCase(),
  );
  const [name, , value] = rest.slice(rest[1] === "." ? 2 : 0);
  if (verb !== "pragma" || name !== "foreign_keys" || value === undefined) return undefined;
  return /^(?:on|yes|true|0*[1-9]\d*)$/.test(value);
}

export interface ScriptEffect {
  /**
   * Whether foreign keys must be turned on again after the script. A script of nothing but pragmas
   * is meant to change the connection, so its setting stays.
   */
  readonly owesForeignKeys: boolean;
  /**
   * Whether the script is nothing but pragmas, and is meant to turn foreign keys off for later
   * calls.
   */
  readonly leavesForeignKeysOff: boolean;
  readonly endsInTransaction: boolean;
}

/**
 * Works out what a script does to foreign keys and to the transaction. Throws if it tries to turn
 * foreign keys off where SQLite would ignore that.
 */
export function followScript(
  script: string,
  wereOn: boolean,
  inTransaction: boolean,
): ScriptEffect {
  let areOn = wereOn;
  let doesMore = false;
  let outermost: string | undefined;
  let turnsOff = false;
  for (const statement of statementHeads(script, syntax)) {
    const verb = keyOf(statement[0]);
    const wanted = foreignKeysIn(statement);
    const name = statement.at(-1)!.text.toLowerCase();
    doesMore ||= verb !== "PRAGMA";
    if (wanted === false && areOn && inTransaction) throw ineffective();
    if (wanted !== undefined && !inTransaction) {
      areOn = wanted;
      turnsOff ||= !wanted;
    }
    if (verb === "SAVEPOINT" && !inTransaction) outermost = name;
    const isPartial = verb === "ROLLBACK" && statement.some((token) => keyOf(token) === "TO");
    const ends =
      verb === "RELEASE"
        ? name === outermost
        : /^(?:COMMIT|END|ROLLBACK)$/.test(verb) && !isPartial;
    inTransaction = !ends && (inTransaction || verb === "BEGIN" || verb === "SAVEPOINT");
    if (ends) outermost = undefined;
  }
  return {
    owesForeignKeys: wereOn && turnsOff && doesMore,
    leavesForeignKeysOff: wereOn && !areOn && !doesMore,
    endsInTransaction: inTransaction,
  };
}

function ineffective(): UsageError {
  return new UsageError(
    "transaction-control",
    "PRAGMA foreign_keys = OFF does nothing inside a transaction, where dropping a table would then delete the rows " +
      "that refer to it. Nothing was run. Turn them off before the transaction, inside db.withConnection.",
  );
}
