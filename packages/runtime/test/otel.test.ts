import assert from "node:assert/strict";
import { context, SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import { AsyncLocalStorageContextManager } from "@opentelemetry/context-async-hooks";
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from "@opentelemetry/sdk-trace-base";
import { traceQueries } from "fromsql/otel";
import { rejection, seed, testEverywhere, User, users } from "./support.js";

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
  const parents = await Promise.all(calls.map(under));
  const spans = exporter.getFinishedSpans();
  assert.deepEqual(
    spans.map(({ name, kind, parentSpanContext }) => [name, kind, parentSpanContext.spanId]),
    ["UPDATE", "SELECT", "INSERT"].map((name, at) => [name, SpanKind.CLIENT, parents[at]]),
  );
  const isSqlite = t.dialect === "sqlite";
  assert.deepEqual(spans[1].attributes, {
    "db.system.name": isSqlite ? "sqlite" : "postgresql",
    "db.namespace": "blog",
    "db.operation.name": "SELECT",
    "db.query.text": `SELECT "id", "name", "age" FROM users WHERE id < ${isSqlite ? "?" : "$1"}`,
    "db.response.returned_rows": 2,
  });
  const state = isSqlite ? "SQLITE_CONSTRAINT_UNIQUE" : "23505";
  const { status, attributes } = spans[2];
  assert.deepEqual(
    [status.code, attributes["error.type"], attributes["db.response.status_code"]],
    [SpanStatusCode.ERROR, state, state],
  );
  assert.doesNotMatch(
    JSON.stringify(spans.map((span) => [span.attributes, span.status])),
    /hunter2/,
  );
});
