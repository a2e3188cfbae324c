import { serveEngine, type Request } from "@fromsql/analyzer/browser";
import { kept } from "../node/cache.js";

// The empty database goes from each engine to the next, which then need not make one.
serveEngine({
  postMessage: (report: object) => postMessage({ ...report, ...("reply" in report && { kept }) }),
  on(_event: "message", listener: (request: Request) => void) {
    onmessage = ({ data }) => (Object.assign(kept, data.kept), listener(data.request));
  },
} as never);
