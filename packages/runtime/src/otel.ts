import type * as Api from "@opentelemetry/api";
import { dialectByName } from "./dialects/index.js";
import { loadDriver } from "./drivers/load-driver.js";
import otel from "./drivers/required/otel.cjs";
import { FromsqlError, QueryError } from "./errors.js";
import type { QueryEvent } from "./session/options.js";
import { isCode, keyOf, lex } from "./statement/lexer.js";
import { findVerb } from "./statement/outline.js";
import { BoundedCache } from "./support/bounded-cache.js";

const longestText = 4096;

/**
 * Returns a statement's verb, and a text that is safe to record. OpenTelemetry's conventions ask
 * that a text without parameters lose its literals, because they may then be a user's values.
 */
function summarize(
  text: string,
  dialect: QueryEvent["dialect"],
): { operation: string; safeText: string } {
  const tokens = lex(text, dialectByName(dialect).syntax);
  const code = tokens.filter(isCode);
  const hasParameters = code.some(({ kind }) => kind === "placeholder");
  const blanked = tokens.map((token) =>
    token.kind === "string" || token.kind === "number" ? "?" : token.text,
  );
  const verb = code.slice(findVerb(code)).find(({ kind }) => kind === "word");
  return { operation: keyOf(verb), safeText: hasParameters ? text : blanked.join("") };
}

/**
 * Returns an `onQuery` hook that records each statement as an OpenTelemetry span, under the span
 * that is active where the call was made. `attributes` go on every span.
 *
 * @example
 * const db = postgres(url, { onQuery: traceQueries({ "db.namespace": "shop" }) });
 */
export function traceQueries(
  attributes: Readonly<Record<string, string | number | boolean>> = {},
): (event: QueryEvent) => void {
  const { trace, SpanKind, SpanStatusCode } = loadDriver<typeof Api>(otel);
  const summaries = new BoundedCache<string, ReturnType<typeof summarize>>(1000, {
    bytes: 2 * 1024 * 1024,
  });
  return ({ text, dialect, duration, rowCount, error }) => {
    // A slice keeps the whole string alive, so the cache entry is sized by the whole text.
    const start = text.slice(0, longestText);
    const { operation, safeText } =
      summaries.get(start) ?? summaries.set(start, summarize(start, dialect), 4 * text.length);
    const { telemetryName: system, statusCode } = dialectByName(dialect);
    const end = Date.now();
    const span = trace.getTracer("fromsql").startSpan(operation || system, {
      kind: SpanKind.CLIENT,
      startTime: end - duration,
      attributes: {
        "db.system.name": system,
        "db.query.text": safeText,
        ...(operation && { "db.operation.name": operation }),
        ...(operation === "SELECT" &&
          error === undefined && { "db.response.returned_rows": rowCount }),
        ...attributes,
      },
    });
    if (error !== undefined) {
      const isOurs = error instanceof FromsqlError;
      const cause = Object(isOurs && error.cause) as { code?: unknown };
      const status = statusCode?.(cause) ?? cause.code;
      if (typeof status === "string") span.setAttribute("db.response.status_code", status);
      const ownCode = isOurs ? error.code : "_OTHER";
      span.setAttribute("error.type", typeof status === "string" ? status : ownCode);
      // Only our own words are known to hold no values. The database's may quote a literal of the text.
      const message =
        error instanceof QueryError
          ? "The database refused the statement, or failed while running it."
          : isOurs && error.message;
      span.setStatus({ code: SpanStatusCode.ERROR, ...(message && { message }) });
    }
    span.end(end);
  };
}
