// What a host needs that has no threads of Node's, and so runs an engine in a worker of its own.
export {
  failureIn,
  statementLimit,
  timedOut,
  type Reply,
  type Request,
} from "./engines/protocol.js";
export { askPastStoppedQueries } from "./engines/threads/stopped-queries.js";
export { serveEngine, type Report } from "./engines/threads/engine-thread.js";
