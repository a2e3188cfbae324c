// Tells from an error of @libsql/client what became of a request to a server.

/** The codes with which libSQL's server refuses a request. A gateway in front of it may send others. */
const refusalCodes =
  /^(?:SQLITE_|SQL_|ARGS_|TRANSACTION_|STREAM_EXPIRED|RESPONSE_TOO_LARGE|BLOCKED|PROXY_ERROR|SCHEMA_)/;

export function codeOf(error: unknown): string {
  return String(Object(error).code);
}

/**
 * Whether the request may have been run although no answer came. Each runtime's `fetch` fails in
 * its own words, so this goes by what the error is not.
 */
export function isAnswerLost(error: unknown): boolean {
  // The client throws a RangeError for an integer that came in an answer, and does not fit a number.
  return !(error instanceof RangeError) && !refusalCodes.test(codeOf(error));
}

export function isAnswerTooLarge(error: unknown): boolean {
  return codeOf(error) === "RESPONSE_TOO_LARGE";
}

export function adviceOnRefusal(error: unknown): string {
  if (isAnswerTooLarge(error)) {
    return ". libSQL's server sends up to 10 MB in one answer, which must hold a whole row, or all that a write returns. Return less at once.";
  }
  if (/\bunsupported statement: /.test(Object(error).message))
    return ". libSQL's server takes no VACUUM, ANALYZE or temporary table, and lets few pragmas be set. Nothing was run.";
  return "";
}
