import { Worker, type MessagePort } from "node:worker_threads";
import {
  continues,
  crashed,
  failureIn,
  statementLimit,
  timedOut,
  type Reply,
  type Request,
  type SchemaSource,
  type Task,
} from "../protocol.js";
import type { Report } from "./engine-thread.js";
import { askPastStoppedQueries } from "./stopped-queries.js";

const startLimit = 120_000;
/**
 * Idle engines are ended, since PGlite takes hundreds of megabytes and can restart from the cache.
 */
const idleLimit = 2 * 60_000;
const liveEngines = 3;
/** How many statements of a schema may stop the engine. Each of them costs a restart. */
const mostStopped = 5;

export interface Envelope {
  readonly request: Request;
  readonly replyPort: MessagePort;
  /**
   * Three shared numbers, for a host that waits. The first is set to 1 after the reply, the second
   * counts the schema's files as they load, and the third grows with each step.
   */
  readonly signal: Int32Array;
}

function ask(engine: Worker, request: Request, signal: Int32Array): Promise<Reply> {
  return new Promise((resolve) => {
    let timer: NodeJS.Timeout | undefined;
    let task: Task = {};
    const finish = (reply: Reply): void => {
      clearTimeout(timer);
      engine.off("message", onReport).off("error", onError).off("exit", onExit);
      resolve(reply);
    };
    const allow = (limit: number, next: Task = {}): void => {
      clearTimeout(timer);
      Atomics.add(signal, 2, 1);
      task = next;
      timer = setTimeout(() => finish(timedOut(task, limit)), limit);
    };
    const onReport = (report: Report): void => {
      if ("quick" in report && report.quick.place)
        Atomics.store(signal, 1, report.quick.place.file + 1);
      if ("reply" in report) finish(report.reply);
      else if ("quick" in report) allow(statementLimit, report.quick);
      else allow("url" in request.source ? statementLimit : startLimit);
    };
    const onError = (error: Error): void => finish(crashed(task, error.message));
    const onExit = (): void => finish(crashed(task, "its thread ended"));
    engine.on("message", onReport).on("error", onError).on("exit", onExit);
    allow(startLimit);
    engine.postMessage(request);
  });
}

/**
 * Runs the engines' threads. The supervisor stays responsive while they work, so it can end one
 * that hangs. A host that is blocked in a wait could not.
 */
export function supervise(port: MessagePort, script: URL): void {
  /** The live engines by their schema's key, the least recently used first. */
  const engines = new Map<string, Worker>();
  const sources = new WeakMap<Worker, SchemaSource>();
  const stop = (key: string): void => {
    void engines.get(key)?.terminate();
    engines.delete(key);
  };
  const idle = setTimeout(() => [...engines.keys()].forEach(stop), idleLimit);

  function start(): Worker {
    // An engine's output is dropped, since the host's own output may carry a protocol.
    const engine = new Worker(script, {
      workerData: "engine",
      stdout: true,
      stderr: true,
      resourceLimits: { maxYoungGenerationSizeMb: 6 },
    });
    engine.stdout.resume();
    engine.stderr.resume();
    const forget = (): void => {
      const key = sources.get(engine)!.key;
      if (engines.get(key) === engine) engines.delete(key);
    };
    return engine.on("error", forget).on("exit", forget);
  }

  /** Takes over an engine that has all but the newest migrations, and so need only run those. */
  function takeOver(source: SchemaSource): Worker | undefined {
    const [key, engine] =
      [...engines].find(([, each]) => continues(source, sources.get(each)!)) ?? [];
    engines.delete(key!);
    return engine;
  }

  /** Asks the schema's engine. One that fails is ended, so the next request starts another. */
  async function askEngine(request: Request, signal: Int32Array): Promise<Reply> {
    const { key } = request.source;
    const isKnown = engines.has(key);
    const engine = engines.get(key) ?? takeOver(request.source) ?? start();
    if (!isKnown) sources.set(engine, request.source);
    engines.delete(key);
    engines.set(key, engine);
    if (engines.size > liveEngines) stop(engines.keys().next().value!);
    idle.refresh();
    const reply = await ask(engine, request, signal);
    const failure = failureIn(reply);
    if (failure === undefined) return reply;
    stop(key);
    const { source } = request;
    // An old connection may have been dropped while it was idle.
    if ("url" in source) return isKnown ? askEngine(request, signal) : reply;
    const stopped = [...(source.stopped ?? []), failure];
    if (failure.place === undefined || stopped.length > mostStopped) return reply;
    return askEngine({ ...request, source: { ...source, stopped } }, signal);
  }

  async function handle({ request, replyPort, signal }: Envelope): Promise<void> {
    const reply = await askPastStoppedQueries(request, (each) => askEngine(each, signal));
    replyPort.postMessage(reply);
    Atomics.store(signal, 0, 1);
    Atomics.notify(signal, 0);
  }

  let queue = Promise.resolve();
  port.on("message", (envelope: Envelope) => (queue = queue.then(() => handle(envelope))));
}
