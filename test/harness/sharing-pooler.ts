// A small pooler in transaction mode that shares prepared statements, as PgBouncer 1.21 and later do
// with `max_prepared_statements`. It follows PgBouncer's manual and source in these points:
// - A named statement is known by its text and parameter types, whoever prepared it and under whatever name.
// - A server connection parses a statement when it first needs it, and drops the least recently used one.
// - A client's Close never reaches a server, and its unnamed statement passes unchanged.
// - A client is greeted with a made-up process id and key.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import pg from "pg";

const cancelRequestCode = 80_877_102;
const headerLength = 5;

/** The kinds of server message that complete each kind of client message. */
const answersTo = { P: "1", B: "2", C: "3", D: "Tn", E: "CIs", S: "Z", Q: "Z" };

function int32(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(value);
  return bytes;
}

/** Builds a message of the protocol. A string among the parts gets its closing NUL. */
function message(type, ...parts) {
  const body = Buffer.concat(
    parts.map((part) => (typeof part === "string" ? Buffer.from(`${part}\0`) : part)),
  );
  return Buffer.concat([Buffer.from(type), int32(body.length + 4), body]);
}

function splitName(body) {
  const end = body.indexOf(0);
  return { name: body.toString("utf8", 0, end), rest: body.subarray(end + 1) };
}

/** Yields each message of a socket. A client's first message has no type of its own, and gets "?". */
async function* messagesOf(socket, { isClient }) {
  let buffered = Buffer.from(isClient ? "?" : "");
  for await (const chunk of socket) {
    buffered = Buffer.concat([buffered, chunk]);
    while (buffered.length >= headerLength && buffered.length > buffered.readInt32BE(1)) {
      const end = 1 + buffered.readInt32BE(1);
      yield { type: String.fromCharCode(buffered[0]), body: buffered.subarray(headerLength, end) };
      buffered = buffered.subarray(end);
    }
  }
}

/** One connection to PostgreSQL, which is lent to one client for a transaction at a time. */
class ServerConnection {
  /** The client that has this connection now. */
  client;
  /** The shared names that are prepared here, with the least recently used first. */
  #prepared = new Set();
  /** The client messages that are not answered yet. The answer to a `hidden` one is not passed on. */
  #outstanding = [];
  #pool;
  #session;
  #socket;

  constructor(pool, session) {
    this.#pool = pool;
    this.#session = session;
    this.#socket = session.connection.stream.removeAllListeners("data");
    this.#listen().catch(() => {});
  }

  forward(type, parts, request = {}) {
    if (type in answersTo) this.#outstanding.push({ type, ...request });
    this.#socket.write(message(type, ...parts));
  }

  /** Answers the client in the server's place, after the answers that the server still owes. */
  answerFor(type) {
    this.#outstanding.push({ type, isMadeUp: true });
    this.#sendMadeUpAnswers();
  }

  prepare({ name, definition }, { hidden }) {
    const isPrepared = this.#prepared.delete(name);
    this.#prepared.add(name);
    if (isPrepared) {
      if (!hidden) this.answerFor("P");
      return;
    }
    this.forward("P", [name, definition], { hidden, undo: () => this.#prepared.delete(name) });
    if (this.#prepared.size <= this.#pool.maxPrepared) return;
    const [oldest] = this.#prepared;
    this.#prepared.delete(oldest);
    this.forward("C", [`S${oldest}`], { hidden: true, undo: () => this.#prepared.add(oldest) });
  }

  async cancel() {
    const { host, port, processID, secretKey } = this.#session;
    const request = [16, cancelRequestCode, processID, secretKey].map(int32);
    await once(connect(port, host).resume().end(Buffer.concat(request)), "close");
  }

  destroy() {
    this.#socket.destroy();
  }

  async #listen() {
    try {
      for await (const each of messagesOf(this.#socket, { isClient: false })) this.#receive(each);
    } finally {
      this.client?.socket.end();
      this.#pool.remove(this);
    }
  }

  #receive({ type, body }) {
    const { client } = this;
    if (client === undefined) return;
    // After an error, the server has skipped every message up to the Sync.
    while (type === "Z" && answersTo[this.#outstanding[0].type] !== "Z")
      this.#outstanding.shift().undo?.();
    const isAnswer = answersTo[this.#outstanding[0]?.type]?.includes(type);
    const request = isAnswer ? this.#outstanding.shift() : undefined;
    if (!request?.hidden) client.socket.write(message(type, body));
    this.#sendMadeUpAnswers();
    if (type === "C" && /^(?:DEALLOCATE|DISCARD) ALL/.test(body.toString())) {
      this.#prepared.clear();
      client.statements.clear();
    }
    if (type === "Z" && body.toString() === "I" && this.#outstanding.length === 0) {
      client.server = undefined;
      this.client = undefined;
      this.#pool.release(this);
    }
  }

  #sendMadeUpAnswers() {
    while (this.#outstanding[0]?.isMadeUp)
      this.client.socket.write(message(answersTo[this.#outstanding.shift().type]));
  }
}

/** The server connections for one database and time zone. They are lent in turn. */
class ServerPool {
  #all = new Set();
  #idle = [];

  constructor(config, maxPrepared) {
    this.config = config;
    this.maxPrepared = maxPrepared;
  }

  async take() {
    if (this.#idle.length > 0) return this.#idle.shift();
    const session = new pg.Client(this.config).on("error", () => {});
    await session.connect();
    const server = new ServerConnection(this, session);
    this.#all.add(server);
    return server;
  }

  release(server) {
    this.#idle.push(server);
  }

  remove(server) {
    this.#all.delete(server);
    this.#idle = this.#idle.filter((each) => each !== server);
  }

  destroy() {
    for (const server of this.#all) server.destroy();
  }
}

/** Passes one message of a client on, with the shared name in place of the client's own. */
function relay(client, { type, body }, share) {
  const { server, statements } = client;
  const sharedName = (name) => {
    server.prepare(statements.get(name), { hidden: true });
    return statements.get(name).name;
  };
  if (type === "P" && body[0] !== 0) {
    const { name, rest } = splitName(body);
    if (statements.has(name)) throw new Error("prepared statement name is already in use");
    statements.set(name, share(rest));
    return server.prepare(statements.get(name), { hidden: false });
  }
  if (type === "B") {
    const { name: portal, rest: afterPortal } = splitName(body);
    const { name, rest } = splitName(afterPortal);
    return server.forward(type, [portal, name && sharedName(name), rest]);
  }
  const statement = /^S(.+)\0$/.exec(type === "D" || type === "C" ? body.toString() : "")?.[1];
  if (statement === undefined) return server.forward(type, [body]);
  if (type === "D") return server.forward(type, [`S${sharedName(statement)}`]);
  statements.delete(statement);
  server.answerFor(type);
}

/** Starts the pooler on loopback, before a server that the tests started. Its `url` stands for `serverUrl`. */
export async function startSharingPooler(serverUrl, { maxPrepared = 200 } = {}) {
  const url = new URL(serverUrl);
  const pools = new Map();
  const clientsByKey = new Map();
  const shared = new Map();

  function share(definition) {
    const key = definition.toString("latin1");
    if (!shared.has(key)) shared.set(key, { name: `PGBOUNCER_${shared.size + 1}`, definition });
    return shared.get(key);
  }

  function poolFor(startup) {
    const pairs = [...startup.toString("utf8", 4).matchAll(/([^\0]+)\0([^\0]*)\0/g)];
    const { database, TimeZone } = Object.fromEntries(pairs.map((pair) => pair.slice(1)));
    const config = {
      connectionString: new URL(`/${database}`, serverUrl).href,
      options: TimeZone && `-c TimeZone=${TimeZone}`,
    };
    const key = JSON.stringify(config);
    if (!pools.has(key)) pools.set(key, new ServerPool(config, maxPrepared));
    return pools.get(key);
  }

  async function serve(client, key) {
    const messages = messagesOf(client.socket, { isClient: true });
    const { body: startup } = (await messages.next()).value;
    if (startup.readInt32BE(0) === cancelRequestCode)
      return clientsByKey.get(startup.toString("hex", 4))?.server?.cancel();
    client.socket.write(message("R", int32(3)));
    if (splitName((await messages.next()).value.body).name !== url.password) return;
    const greeting = [message("R", int32(0)), message("K", key), message("Z", Buffer.from("I"))];
    client.socket.write(Buffer.concat(greeting));
    const pool = poolFor(startup);
    for await (const each of messages) {
      if (each.type === "X") return;
      client.server ??= await pool.take();
      client.server.client = client;
      relay(client, each, share);
    }
  }

  const listener = createServer({ noDelay: true }, async (socket) => {
    const client = { socket: socket.on("error", () => {}), statements: new Map() };
    const key = randomBytes(8);
    clientsByKey.set(key.toString("hex"), client);
    // As PgBouncer does, the pooler disconnects a client that breaks the protocol.
    await serve(client, key).catch(() => {});
    clientsByKey.delete(key.toString("hex"));
    client.server?.destroy();
    socket.destroy();
  }).listen(0, "127.0.0.1");
  await once(listener, "listening");
  url.port = listener.address().port;
  return {
    url: url.href,
    stop() {
      listener.close();
      for (const { socket } of clientsByKey.values()) socket.destroy();
      for (const pool of pools.values()) pool.destroy();
    },
  };
}
