// Runs the user's code once, on a database of its own.
import { PGlite } from "@electric-sql/pglite";
import * as fromsql from "fromsql";
import { pglite } from "fromsql/pglite";
import { rowsOf, textOf, type Output } from "./output.js";

export interface Job {
  readonly code: string;
  readonly schema: string;
  readonly assets: Record<"server" | "initdb" | "data", ArrayBuffer>;
  /** An empty database, which starts faster than a new one is made. */
  readonly blank: Blob | undefined;
}

/** A loop that prints without end must not drown the page. */
let outputsLeft = 500;

function show(...outputs: Output[]): void {
  for (const output of outputs) {
    if (--outputsLeft > 0) postMessage({ output });
    else if (outputsLeft === 0)
      postMessage({ output: { is: "note", text: "The rest is not shown." } });
  }
}

/** Shows what a call gives, which for a query is two or three calls further on. */
function showing(value: unknown): unknown {
  if (typeof value === "function") return (...args: unknown[]) => showing(value(...args));
  if (value instanceof Promise)
    value.then(
      (result) => show(...rowsOf(result)),
      () => {},
    );
  const bind = Object(value).bind as unknown;
  if (typeof bind !== "function") return value;
  return Object.assign(value as object, { bind: showing(bind.bind(value)) });
}

function watched(db: fromsql.Database): fromsql.Database {
  const calls = Object.entries(db).map(([name, call]) => {
    if (name !== "transaction" && name !== "withConnection") return [name, showing(call)];
    return [
      name,
      (body: (tx: fromsql.Database) => unknown, options: unknown) =>
        call((tx: fromsql.Database) => body(watched(tx)), options),
    ];
  });
  return Object.fromEntries(calls);
}

async function open({ assets, blank, schema }: Job): Promise<fromsql.Database> {
  const instance = await PGlite.create({
    pgliteWasmModule: await WebAssembly.compile(assets.server),
    initdbWasmModule: await WebAssembly.compile(assets.initdb),
    fsBundle: new Blob([assets.data]),
    initDbStartParams: ["--wal-segsize=1"],
    ...(blank && { loadDataDir: blank }),
  });
  // It is sent before any of the user's text has run.
  postMessage({ blank: blank ?? (await instance.dumpDataDir("none")) });
  await pglite(instance).execScript(schema);
  const onQuery = ({ text, params = [] }: fromsql.QueryEvent): void => {
    show({ is: "statement", text: textOf(text) });
    if (params.length > 0) show({ is: "note", text: `Parameters: ${textOf(params)}` });
  };
  return watched(pglite(instance, { onQuery, logParams: true }));
}

async function run(job: Job): Promise<void> {
  const modules: Record<string, unknown> = { fromsql, "./db": { db: await open(job) } };
  const load = (name: string): unknown => {
    if (Object.hasOwn(modules, name)) return modules[name];
    throw new Error(`Only "fromsql" and "./db" can be imported here, and not "${name}".`);
  };
  const log = (...values: unknown[]): void =>
    show({ is: "log", text: values.map(textOf).join(" ") });
  await (run.constructor as FunctionConstructor)(
    "require",
    "exports",
    "console",
    job.code,
  )(load, {}, { log });
}

const fail = (error: unknown): void =>
  postMessage({ output: { is: "error", text: textOf(error) } });

onunhandledrejection = ({ reason }) => fail(reason);
onmessage = ({ data }: MessageEvent<Job>) =>
  run(data)
    .catch(fail)
    // A query that nobody awaited ends first.
    .finally(() => setTimeout(() => postMessage({ isDone: true }), 100));
