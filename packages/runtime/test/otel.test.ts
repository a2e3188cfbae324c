import assert from "node:assert/strict";
import { context, SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import { AsyncLocalStorageContextManager } from "@opentelemetry/context-async-hooks";
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from "@opentelemetry/sdk-trace-base";
import { traceQueries } from "fromsql/otel";
import { isRemote, rejection, seed, testEverywhere, User, users } from "./support.js";

const exporter = new InMemorySpanExporter();
trace.setGlobalTracerProvider(
  new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }),
);
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());

testEverywhere("each statement is a span under its caller's, with no values", async (t) => {
  await seed(t);
  exporter.reset();
  const db = t.open({ poolSize: 1, onQuery: traceQueries({ "db.namespace": "blog" }) });
  const calls = [
    () => db.execScript("UPDATE users SET name = 'hunter2' WHERE id = 3"),
    () => db.query(User)`FROM users WHERE id < ${3}`,
    () => rejection(db.insert(users, { name: "hunter2" }), "unique"),
  ];
  const under = (call) =>
    trace
      .getTracer("test")
      .startActiveSpan("caller", (span) => call().then(() => span.spanContext().spanId));
  const readBack = t.dialect === "mysql" ? ["BEGIN", "SHOW", "ROLLBACK"] : [];
  const parents = await Promise.all(calls.map(under));
  const spans = exporter.getFinishedSpans().filter(({ name }) => !readBack.includes(name));
  assert.deepEqual(
    spans.map(({ name, kind, parentSpanContext }) => [name, kind, parentSpanContext.spanId]),
    ["UPDATE", "SELECT", "INSERT"].map((name, at) => [name, SpanKind.CLIENT, parents[at]]),
  );
  // libSQL's server gives only the primary result code.
  const uniqueOnSqlite = isRemote ? "SQLITE_CONSTRAINT" : "SQLITE_CONSTRAINT_UNIQUE";
  const [system, text, state] = {
    sqlite: ["sqlite", '"id", "name", "age" FROM users WHERE id < ?', uniqueOnSqlite],
    postgres: ["postgresql", '"id", "name", "age" FROM users WHERE id < $1', "23505"],
    mysql: ["mysql", "`id`, `name`, `age` FROM users WHERE id < ?", "1062"],
  }[t.dialect];
  assert.deepEqual(spans[1].attributes, {
    "db.system.name": system,
    "db.namespace": "blog",
    "db.operation.name": "SELECT",
    "db.query.text": `SELECT ${text}`,
    "db.response.returned_rows": 2,
  });
  const { status, attributes } = spans[2];
  assert.deepEqual(
    [status.code, attributes["error.type"], attributes["db.response.status_code"]],
    [SpanStatusCode.ERROR, state, state],
  );
  assert.doesNotMatch(
    JSON.stringify(spans.map((span) => [span.attributes, span.status])),
    /hunter2/,
  );
  exporter.reset();
  await rejection(
    db.exec`SELECT CAST('hunter2' AS int) FROM users WHERE 'hunter2' 'hunter2' (`,
    "query-failed",
  );
  if (t.dialect === "postgres")
    await rejection(db.exec`SELECT 'hunter2'::int`, "query-failed", /hunter2/);
  const told = exporter.getFinishedSpans().map((span) => [span.attributes, span.status]);
  assert.doesNotMatch(JSON.stringify(told), /hunter2/);
});
