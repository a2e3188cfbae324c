// This one script runs both kinds of worker thread: the supervisor, and the engines that it starts.
import { parentPort, workerData } from "node:worker_threads";
import { serveEngine } from "./engines/threads/engine-thread.js";
import { supervise } from "./engines/threads/supervisor.js";

if (workerData === "engine") serveEngine(parentPort!);
else supervise(parentPort!, new URL(import.meta.url));
