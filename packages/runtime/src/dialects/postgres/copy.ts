import { UsageError } from "../../errors.js";
import { isCode, keyOf, tokensOf, type Syntax, type Token } from "../../statement/lexer.js";
import { skipBrackets, statementsOf } from "../../statement/outline.js";
import { postgresText } from "./text.js";

/** The grammar takes either word for the client, in either direction. */
const clientWords = ["STDIN", "STDOUT"];
const mayNameClient = /std(?:in|out)/i;

/** Returns "TO" or "FROM" for a COPY to or from the client, and `undefined` for any other statement. */
function clientCopyDirection(statement: readonly Token[]): string | undefined {
  if (keyOf(statement[0]) !== "COPY") return undefined;
  let at = 1;
  while (at < statement.length) {
    const key = keyOf(statement[at]);
    const isDirection = (key === "TO" || key === "FROM") && keyOf(statement[at - 1]) !== ".";
    if (isDirection) return clientWords.includes(keyOf(statement[at + 1])) ? key : undefined;
    at = key === "(" ? skipBrackets(statement, at) : at + 1;
  }
  return undefined;
}

function* codeOf(text: string, syntax: Syntax): Generator<Token> {
  for (const token of tokensOf(text, syntax)) if (isCode(token)) yield token;
}

/**
 * Refuses a text with a COPY that streams to or from the client, before anything of it has run.
 * Afterwards would be too late, because `COPY (DELETE … RETURNING *) TO STDOUT` has by then deleted
 * its rows.
 */
export function refuseClientCopy(text: string, syntax: Syntax = postgresText.syntax): void {
  if (!mayNameClient.test(text)) return;
  for (const statement of statementsOf(codeOf(text, syntax))) {
    const direction = clientCopyDirection(statement);
    if (direction === undefined) continue;
    throw new UsageError(
      "unsupported",
      direction === "TO"
        ? "COPY … TO STDOUT is not supported, because its data would be thrown away. Read the rows with db.queryChunks, or use psql."
        : "COPY … FROM STDIN is not supported, because fromsql has no data to send. Write the rows with db.insertMany, or use psql.",
    );
  }
}
