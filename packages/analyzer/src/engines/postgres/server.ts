import { ignore, postgresText } from "fromsql/internal";
import pg from "pg";
import { noGaps, type Catalog } from "../../catalog.js";
import type { TableRules } from "../../sql/inference/tables.js";
import { Parser } from "../../sql/parser/parser.js";
import { cannotConnect, connectTimeout } from "../connecting.js";
import { SchemaFailure, type Engine } from "../protocol.js";
import { postgresEngine, type Message, type StatementReader } from "./engine.js";
import { postgresGrammar } from "./grammar.js";
import { aggregatesQuery, rulesQuery } from "./read-rules.js";

interface Wire {
  parse(message: { text: string }): void;
  describe(message: { type: "S" }): void;
  sync(): void;
  on(event: "message", listener: (message: Message) => void): void;
}

/**
 * Connects to a server. A user's statement is only parsed and described. The only queries that run
 * are fromsql's own, on the catalog.
 */
export async function openPostgresServer(
  url: string,
  searchPath: readonly string[] | undefined,
): Promise<Engine> {
  if (!/^(?:postgres(?:ql)?|socket):/i.test(url)) {
    throw new SchemaFailure({
      message: "It holds no PostgreSQL URL, such as postgres://user@host/database.",
    });
  }
  let client: pg.Client;
  try {
    client = new pg.Client({ connectionString: url, connectionTimeoutMillis: connectTimeout });
    client.on("error", ignore);
    await client.connect();
    if (searchPath)
      await client.query(`SET search_path = ${searchPath.map(postgresText.quoteName).join(", ")}`);
  } catch (error) {
    throw cannotConnect(error, 'Start the server, or use "schema" files, which need none.');
  }
  const wire = (client as unknown as { connection: Wire }).connection;
  let received: Message[] = [];
  wire.on("message", (message) => message.name !== "dataRow" && received.push(message));

  const parse = (text: string): Promise<readonly Message[]> =>
    new Promise((resolve, reject) => {
      const submit = (): void => {
        received = [];
        wire.parse({ text });
        wire.describe({ type: "S" });
        wire.sync();
      };
      client.query({
        submit,
        handleRowDescription: ignore,
        handleReadyForQuery: () => resolve(received),
        handleError: (error: pg.DatabaseError) =>
          error.severity === "ERROR" ? resolve(received) : reject(error),
      } as pg.Submittable);
    });
  const readJson = async (text: string): Promise<unknown> =>
    (await client.query({ text, rowMode: "array" })).rows[0]![0];
  const reader = async (catalog: Catalog): Promise<StatementReader> => {
    const rules = (await readJson(rulesQuery(false))) as TableRules[];
    const aggregates = (await readJson(aggregatesQuery)) as string[];
    const parser = new Parser(postgresGrammar, catalog, rules, aggregates);
    return (text) => parser.statement(text);
  };
  return postgresEngine({ readJson, parse, reader }, noGaps);
}
