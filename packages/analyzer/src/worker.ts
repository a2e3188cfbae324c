import { parentPort, workerData } from "node:worker_threads";
import { serveEngine } from "./schema/engines/serve.js";
import { supervise } from "./schema/engines/supervisor.js";

if (workerData === "engine") serveEngine(parentPort!);
else supervise(parentPort!, new URL(import.meta.url));
