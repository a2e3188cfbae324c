// Sends a request from the host's thread to the supervisor, and blocks for the reply or awaits it.
import { pathToFileURL } from "node:url";
import {
  MessageChannel,
  receiveMessageOnPort,
  Worker,
  type MessagePort,
} from "node:worker_threads";
import { digestOfScript, workerScript } from "../../installation.js";
import type { Reply, Request } from "../protocol.js";
import type { Envelope } from "./supervisor.js";

/** The supervisor has time limits of its own. This one is for a supervisor that seems dead. */
const longestWait = 10 * 60_000;

let supervisor: Worker | undefined;

let build: string | undefined;

/**
 * Returns the worker's digest. It is part of the cache key of every engine's answer, since another
 * build may load or infer differently.
 */
export function engineBuild(): string {
  return (build ??= digestOfScript(pathToFileURL(workerScript()).href));
}

function send(request: Request): { port: MessagePort; signal: Int32Array } {
  if (supervisor === undefined) {
    // The host's flags, such as a loader or a debugger's port, are not for the worker.
    supervisor = new Worker(workerScript(), { execArgv: [] });
    supervisor.on("error", () => (supervisor = undefined)).unref();
  }
  const { port1: port, port2: replyPort } = new MessageChannel();
  const signal = new Int32Array(new SharedArrayBuffer(12));
  supervisor.postMessage({ request, replyPort, signal } satisfies Envelope, [replyPort]);
  return { port, signal };
}

const noReply: Reply = {
  loaded: { failure: { message: "The database engine's thread stopped.", isPassing: true } },
  descriptions: [],
};

/** A request that is under way, for a host that will wait for it. */
export interface Pending {
  isAnswered(): boolean;
  /** Blocks this thread. `onWait` is called now and then, for a sign of life. */
  wait(onWait?: (filesLoaded: number) => void): Reply;
}

export function askAhead(request: Request): Pending {
  const { port, signal } = send(request);
  return {
    isAnswered: () => Atomics.load(signal, 0) === 1,
    wait(onWait) {
      let steps = 0;
      let deadline = Date.now() + longestWait;
      while (Atomics.wait(signal, 0, 0, 200) === "timed-out" && Date.now() < deadline) {
        onWait?.(Atomics.load(signal, 1));
        const stepsNow = Atomics.load(signal, 2);
        if (stepsNow !== steps) deadline = Date.now() + longestWait;
        steps = stepsNow;
      }
      const reply = receiveMessageOnPort(port)?.message as Reply | undefined;
      port.close();
      return reply ?? noReply;
    },
  };
}

export function ask(request: Request): Promise<Reply> {
  const { port } = send(request);
  return new Promise<Reply>((resolve) => {
    port
      .once("message", resolve)
      .once("close", () => resolve(noReply))
      .unref();
  }).finally(() => port.close());
}
