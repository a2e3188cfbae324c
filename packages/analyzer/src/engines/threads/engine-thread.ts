import type { MessagePort } from "node:worker_threads";
import type { DialectName } from "fromsql/internal";
import {
  SchemaFailure,
  type Engine,
  type Failure,
  type Progress,
  type Reply,
  type Request,
  type SchemaSource,
} from "../protocol.js";

/** What an engine's thread posts: that it starts on something that should be quick, or on anything else, or its reply. */
export type Report = { quick: { place: Failure["place"] } } | { slow: true } | { reply: Reply };

type Opener = (source: SchemaSource, progress: Progress) => Promise<Engine>;

/** Each is loaded only where it is needed. */
const openers: Record<DialectName, () => Promise<{ open: Opener }>> = {
  postgres: () => import("../postgres/open.js"),
  sqlite: () => import("../sqlite/open.js"),
  mysql: () => import("../mysql/open.js"),
};

/** Answers for one schema, on a thread that can be ended when a statement does not end. */
export function serveEngine(port: MessagePort): void {
  const post = (report: Report): void => port.postMessage(report);
  let engine: Engine | undefined;
  let key: string | undefined;
  let place: Failure["place"];
  const progress: Progress = (statement) => {
    place = statement;
    post(statement ? { quick: { place } } : { slow: true });
  };

  async function answer({ source, texts, wantsCatalog }: Request): Promise<Reply> {
    if (engine && source.key !== key)
      engine = "files" in source ? await engine.extend?.(source) : undefined;
    key = source.key;
    engine ??= await (await openers[source.dialect]()).open(source, progress);
    progress();
    const loaded = wantsCatalog
      ? { catalog: await engine.catalog(), ...("stopped" in source && { isPassing: true }) }
      : undefined;
    const descriptions = [];
    for (const text of texts) {
      post({ quick: { place } });
      descriptions.push(await engine.describe(text));
    }
    return { loaded, descriptions };
  }

  port.on("message", async (request: Request) => {
    try {
      post({ reply: await answer(request) });
    } catch (error) {
      const message = `${place ? "it stops the engine" : "The database engine failed"}: ${(error as Error).message}.`;
      const failure =
        error instanceof SchemaFailure
          ? error.failure
          : { message, ...(place && { place }), isPassing: true };
      post({ reply: { loaded: { failure }, descriptions: [] } });
    }
  });
}
