// A stand-in for libSQL's server, sqld, on better-sqlite3. It follows the specification of Hrana over HTTP
// and the server's source. It speaks version 2 in JSON, which is all that @libsql/client ever asks for.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text as readText } from "node:stream/consumers";
import Database from "better-sqlite3";
import { HranaError } from "./hrana-statements.js";
import { HranaStream, toProtocolError } from "./hrana-stream.js";

/** The server forgets a stream that gets no request for this many milliseconds. */
const streamLifetime = 10_000;

const json = (status, value) => ({ status, type: "application/json", body: JSON.stringify(value) });
const plain = (status, body) => ({ status, type: "text/plain", body });

/** What can befall a request, in place of its answer. */
const faults = {
  cut: (response) => response.destroy(),
  truncate(response, { type, body }) {
    response.writeHead(200, { "content-type": type, "content-length": Buffer.byteLength(body) });
    response.write(body.slice(0, 10), () => response.destroy());
  },
  gateway: (response) => send(response, json(504, { message: "Gateway timeout", code: "TIMEOUT" })),
};

function send(response, { status, type, body }) {
  response.writeHead(status, { "content-type": type }).end(body);
}

class HranaServer {
  url;
  file;
  largestAnswer = 10_000_000;
  /** The body of each request so far. */
  requests = [];
  bytesSent = 0;
  /**
   * Says what befalls a request, given its body. The request waits for the promise in `before`, is run,
   * and waits for the promise in `after`. Then `fault` names one of `faults`, to take its answer's place.
   */
  onRequest = () => undefined;
  #streams = new Set();
  /** The streams that wait for their next request, by baton. */
  #waiting = new Map();
  #expiredBatons = new Set();

  constructor(file) {
    this.file = file;
  }

  get openStreams() {
    return this.#streams.size;
  }

  /** Acts as if every stream had been idle for too long. */
  expireStreams() {
    for (const baton of this.#waiting.keys()) this.#expire(baton);
  }

  /** Acts as if every open transaction had kept another writer waiting for too long. */
  timeOutTransactions() {
    for (const stream of this.#streams) stream.forceRollback();
  }

  close() {
    this.expireStreams();
    for (const stream of this.#streams) stream.close();
  }

  async serve(request, response) {
    if (request.url !== "/v2/pipeline") return send(response, plain(404, "Not found"));
    const body = await readText(request);
    this.requests.push(body);
    const { before, after, fault } = this.onRequest(body) ?? {};
    await before;
    const answer = await this.#runPipeline(JSON.parse(body));
    await after;
    this.bytesSent += answer.body.length;
    (faults[fault] ?? send)(response, answer);
  }

  async #runPipeline({ baton, requests }) {
    if (this.#expiredBatons.has(baton)) {
      const message = "The stream has expired due to inactivity";
      return json(400, { message, code: "STREAM_EXPIRED" });
    }
    const stream = baton ? this.#take(baton) : new HranaStream(this);
    if (stream === undefined) return plain(400, "Received an invalid baton");
    this.#streams.add(stream);
    const results = [];
    for (const request of requests) {
      try {
        const response = { type: request.type, ...(await stream.answer(request)) };
        results.push({ type: "ok", response });
      } catch (error) {
        if (!(error instanceof HranaError)) throw error;
        results.push({ type: "error", error: toProtocolError(error) });
      }
    }
    if (!stream.isOpen) this.#streams.delete(stream);
    return json(200, { baton: stream.isOpen ? this.#park(stream) : null, base_url: null, results });
  }

  /** Gives the baton for the stream's next request. A baton works once. */
  #park(stream) {
    const baton = randomUUID();
    const timer = setTimeout(() => this.#expire(baton), streamLifetime).unref();
    this.#waiting.set(baton, { stream, timer });
    return baton;
  }

  #take(baton) {
    const { stream, timer } = this.#waiting.get(baton) ?? {};
    this.#waiting.delete(baton);
    clearTimeout(timer);
    return stream;
  }

  #expire(baton) {
    const stream = this.#take(baton);
    stream.close();
    this.#streams.delete(stream);
    this.#expiredBatons.add(baton);
  }
}

/** Serves the database in `file` on loopback, until the test ends. */
export async function startHranaServer(file, defer) {
  // While this connection is open, the end of a stream does not start a checkpoint.
  const keeper = new Database(file);
  keeper.exec("PRAGMA synchronous = OFF; PRAGMA journal_mode = WAL; SELECT * FROM sqlite_master");
  const server = new HranaServer(file);
  const listener = createServer({ keepAliveTimeout: 0 }, (request, response) => {
    server.serve(request, response).catch((error) => send(response, plain(500, error.stack)));
  }).listen(0, "127.0.0.1");
  await once(listener, "listening");
  server.url = `http://127.0.0.1:${listener.address().port}`;
  defer(() => {
    listener.close().closeAllConnections();
    server.close();
    keeper.close();
  });
  return server;
}
