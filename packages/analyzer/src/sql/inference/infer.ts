// The entry to inference. From a statement's tree, it works out the types of the result's columns,
// which of them can be NULL, and whether a write can put NULL into a NOT NULL column.
//
// The statement is evaluated symbolically (queries.ts, expressions.ts) to values whose cases are
// guarded by propositional formulas (values.ts). A SAT solver (logic.ts) then says which can happen.
import type { Description } from "../../catalog.js";
import { withColumnFacts } from "./column-facts.js";
import type { Functions } from "./functions.js";
import type { Statement } from "./tree.js";
import { omissionOf, writtenNullsOf } from "./write-facts.js";

/**
 * Adds the inferred facts to an engine's description of a statement. If `readStatement` or the
 * inference throws, the description is returned as it was.
 */
export function infer(
  description: Description,
  functions: Functions,
  readStatement: () => Statement,
): Description {
  try {
    const statement = readStatement();
    const { writes } = statement;
    return {
      ...description,
      columns: withColumnFacts(statement, functions, description.columns),
      omissions: writes.flatMap((write) => omissionOf(write) ?? []),
      writtenNulls: writes.flatMap((write) => writtenNullsOf(statement, functions, write)),
    };
  } catch {
    // Every error is caught, and not only `Unreadable`. All other queries need this engine, so even
    // a bug or a stack overflow in the inference of one statement must not end it.
    return description;
  }
}
