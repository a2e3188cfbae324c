import type * as Library from "@electric-sql/pglite";
import { concatBytes } from "../../support/encodings.js";
import type { CustomQuery, Wire } from "../pg/driver-channel.js";

type Serializer = typeof Library.protocol.serialize;
type Message = { name: string };

const handlers: Record<string, keyof CustomQuery> = {
  rowDescription: "handleRowDescription",
  dataRow: "handleDataRow",
  commandComplete: "handleCommandComplete",
  error: "handleError",
};

/**
 * Wraps PGlite in the shape of a pg client. PGlite speaks PostgreSQL's protocol, so it can then
 * share `PostgresConnection`.
 */
export class PgliteClient {
  queryCount = 0;
  readonly #wire: Wire;
  readonly #database: Library.PGlite;
  readonly #outgoing: Uint8Array[] = [];
  readonly #listeners = new Map<string, (message: Message) => void>();

  constructor(database: Library.PGlite, serialize: Serializer) {
    this.#database = database;
    const writers = (
      ["query", "parse", "bind", "describe", "execute", "close", "sync"] as const
    ).map((name) => [name, (message: never) => this.#outgoing.push(serialize[name](message))]);
    const on = this.#listeners.set.bind(this.#listeners);
    this.#wire = { on, ...Object.fromEntries(writers) };
  }

  /** PGlite has no socket that could fail or end, so there are no events to listen to. */
  on(): void {}

  query(query: CustomQuery): void {
    this.queryCount++;
    query.submit(this.#wire);
    this.#database
      .execProtocol(concatBytes(this.#outgoing.splice(0)), { throwOnError: false })
      .then(
        ({ messages }) => this.#deliver(query, messages),
        (error: unknown) => query.handleError(error),
      );
  }

  #deliver(query: CustomQuery, messages: readonly Message[]): void {
    // After a crash PGlite answers with nothing, which must not be mistaken for success.
    if (!messages.some(({ name }) => name === "readyForQuery")) {
      return query.handleError(new Error("PGlite has stopped"));
    }
    for (const message of messages) {
      (query[handlers[message.name]!] as ((given: Message) => void) | undefined)?.call(
        query,
        message,
      );
      if (message.name !== "error") this.#listeners.get(message.name)?.(message);
    }
    if (!messages.some(({ name }) => name === "error")) query.handleReadyForQuery();
  }
}
