// The entry point for a host that has no Node threads, and runs an engine in a worker of its own.
export {
  failureIn,
  statementLimit,
  timedOut,
  type Reply,
  type Request,
} from "./engines/protocol.js";
export { askPastStoppedQueries } from "./engines/threads/stopped-queries.js";
export { serveEngine, type Report } from "./engines/threads/engine-thread.js";
