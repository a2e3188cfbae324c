import { Errno, isServerError } from "../../../dialects/mysql/errors.js";
import { isCode, keyOf, tokensOf, type Syntax } from "../../../statement/lexer.js";
import type { Outcome } from "../wire.js";

function endsTooSoon(error: unknown): boolean {
  return isServerError(error) && error.errno === Errno.syntax && / near '' /.test(error.message);
}

function* possibleEnds(script: string, syntax: Syntax): Generator<number> {
  let previous = "";
  for (const token of tokensOf(script, syntax)) {
    if (!isCode(token)) continue;
    const key = keyOf(token);
    if (key !== ";") previous = key;
    // Two dashes are a syntax error before a semicolon, but would be a comment at the end of a text.
    else if (previous !== "-") yield token.start;
  }
  yield script.length;
}

/**
 * Runs a script on a connection that takes one statement at a time. A semicolon inside a BEGIN …
 * END body does not end the statement. The server shows that by a syntax error at the very end of
 * the text, and the text is then sent again up to the next semicolon.
 */
export async function runOneByOne(
  script: string,
  syntax: Syntax,
  run: (text: string) => Promise<Outcome>,
): Promise<Outcome> {
  let start = 0;
  let outcome: Outcome | undefined;
  for (const end of possibleEnds(script, syntax)) {
    const text = script.slice(start, end);
    try {
      if (text.trim() !== "") outcome = await run(text);
    } catch (error) {
      if (endsTooSoon(error) && end < script.length) continue;
      if (!isServerError(error) || error.errno !== Errno.emptyQuery) throw error;
    }
    start = end + 1;
    if (outcome?.wantedFile) break;
  }
  return outcome ?? run("DO 0");
}
