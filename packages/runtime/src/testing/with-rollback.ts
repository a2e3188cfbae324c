import type { Database } from "../database/database-types.js";

/**
 * Runs `callback` in a transaction that is always rolled back, and returns its result.
 *
 * @example
 * await withRollback(db, async (tx) => {
 *   await tx.insert(users, { name: "Ada" });
 * });
 */
export async function withRollback<Result, Name extends string = string>(
  db: Database<Name>,
  callback: (tx: Database<Name>) => Result | Promise<Result>,
): Promise<Result> {
  const undo = new Error("withRollback");
  let result: Result;
  try {
    await db.transaction(async (outer) => {
      // The callback runs in a savepoint, so that what would have failed a commit, such as a
      // missing await, still fails.
      result = await outer.transaction(callback);
      throw undo;
    });
  } catch (error) {
    if (error !== undo) throw error;
  }
  return result!;
}
