// In place of the analyzer's threads: one engine at a time, in a worker that is ended where it does not answer.
import {
  askPastStoppedQueries,
  failureIn,
  statementLimit,
  timedOut,
  type Reply,
  type Report,
  type Request,
} from "@fromsql/analyzer/browser";

let engine: { key: string; worker: Worker } | undefined;
let kept = {};
let queue = Promise.resolve<unknown>(undefined);

function stop(): void {
  engine?.worker.terminate();
  engine = undefined;
}

function send(request: Request): Promise<Reply> {
  const { key } = request.source;
  if (engine?.key !== key) stop();
  const { worker } = (engine ??= {
    key,
    worker: new Worker(new URL("engine.js", import.meta.url), { type: "module" }),
  });
  return new Promise((resolve) => {
    let timer: number | undefined;
    const finish = (reply: Reply): void => {
      if (failureIn(reply)) stop();
      resolve(reply);
    };
    worker.onerror = () => {
      const failure = { message: "The engine could not be loaded. Reload the page." };
      finish({ loaded: { failure }, descriptions: [] });
    };
    worker.onmessage = ({ data }: MessageEvent<Report & { kept: object }>) => {
      clearTimeout(timer);
      if ("reply" in data) {
        kept = data.kept;
        finish(data.reply);
      } else if ("quick" in data) {
        timer = self.setTimeout(finish, statementLimit, timedOut(data.quick, statementLimit));
      }
    };
    worker.postMessage({ request, kept });
  });
}

export function ask(request: Request): Promise<Reply> {
  const reply = queue.then(() => askPastStoppedQueries(request, send));
  queue = reply;
  return reply;
}

/** A page keeps no answer from one build to the next. */
export const engineBuild = (): string => "";

export function askAhead(): never {
  throw new Error("A page cannot wait for an engine.");
}
