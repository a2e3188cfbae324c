import type { MessagePort } from "node:worker_threads";
import type { DialectName } from "fromsql/internal";
import type { Description } from "../../catalog.js";
import {
  crashed,
  SchemaFailure,
  type Engine,
  type Loaded,
  type Progress,
  type Reply,
  type Request,
  type SchemaSource,
  type Task,
} from "../protocol.js";

/**
 * A message from an engine's thread: it has started on a task that should be quick, or on one that
 * may be slow, or it has a reply.
 */
export type Report = { quick: Task } | { slow: true } | { reply: Reply };

type Opener = (source: SchemaSource, progress: Progress) => Promise<Engine>;

/** Each engine's code is imported only when it is needed. */
const openers: Record<DialectName, () => Promise<{ open: Opener }>> = {
  postgres: () => import("../postgres/open.js"),
  sqlite: () => import("../sqlite/open.js"),
  mysql: () => import("../mysql/open.js"),
};

/** Answers requests for one schema, on a thread that can be ended if a statement hangs. */
export function serveEngine(port: MessagePort): void {
  const post = (report: Report): void => port.postMessage(report);
  let engine: Engine | undefined;
  let key: string | undefined;
  /**
   * The catalog of an engine that skipped a stopped statement. Every reply carries it, so that no
   * reply is cached as final.
   */
  let partial: Loaded | undefined;
  let isWarm = false;
  let task: Task = {};
  const begin = (next?: Task): void => {
    task = next ?? {};
    post(next ? { quick: next } : { slow: true });
  };
  const progress: Progress = (place) => begin(place && { place });

  async function answer({ source, queries, wantsCatalog }: Request): Promise<Reply> {
    task = {};
    if (source.key !== key) partial = undefined;
    if (source.key !== key || wantsCatalog) isWarm = false;
    if (engine && source.key !== key)
      engine = "files" in source ? await engine.extend?.(source) : undefined;
    key = source.key;
    engine ??= await (await openers[source.dialect]()).open(source, progress);
    begin();
    if ("stopped" in source) partial ??= { catalog: await engine.catalog(), isPassing: true };
    const loaded = partial ?? (wantsCatalog ? { catalog: await engine.catalog() } : undefined);
    if (!isWarm && queries.length > 0) {
      // The first description reads all of the catalog. No query is to be blamed if that is slow, or fails.
      await engine.describe("SELECT 1");
      isWarm = true;
    }
    const descriptions: [string, Description | null][] = [];
    for (const [query, texts] of queries.entries()) {
      for (const text of texts) {
        begin({ query });
        descriptions.push([text, await engine.describe(text)]);
      }
    }
    return { loaded, descriptions };
  }

  port.on("message", async (request: Request) => {
    try {
      post({ reply: await answer(request) });
    } catch (error) {
      const reply =
        error instanceof SchemaFailure
          ? { loaded: { failure: error.failure }, descriptions: [] }
          : crashed(task, (error as Error).message);
      post({ reply });
    }
  });
}
