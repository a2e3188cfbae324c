// The client lends a connection for each request, and keeps one only for a transaction that it began itself.
import { followScript } from "../../dialects/sqlite/scripts.js";
import { schemaProbe } from "../../dialects/sqlite/statements.js";
import { leftOpen } from "../../session/pool-lease.js";
import type { Answer, Link, Request } from "../remote-sqlite/link.js";

interface Result {
  readonly columns: string[];
  readonly rows: ArrayLike<unknown>[];
}

interface Runner {
  execute(statement: { sql: string; args: unknown[] }): Promise<Result>;
  batch(statements: { sql: string; args: unknown[] }[], mode: "write"): Promise<Result[]>;
  executeMultiple(script: string): Promise<void>;
}

interface Transaction extends Runner {
  readonly closed: boolean;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  close(): void;
}

export interface Client extends Runner {
  readonly protocol: string;
  transaction(mode: "write" | "deferred"): Promise<Transaction>;
}

const control =
  /^\s*(BEGIN|COMMIT|END|ROLLBACK)(?:\s+(DEFERRED|IMMEDIATE|EXCLUSIVE))?(?:\s+TRANSACTION)?[\s;]*$/i;

const integerModes = new WeakMap<Client, Awaited<ReturnType<Link["integers"]>>>();

/** The client binds every number as a REAL. */
function toStatement({ text, params }: Request): { sql: string; args: unknown[] } {
  const args = params.map((param) =>
    Number.isSafeInteger(param) && !Object.is(param, -0) ? BigInt(param as number) : param,
  );
  return { sql: text, args };
}

function rowsOf({ rows }: Result): Answer["rows"] {
  return rows.map((row) => Array.from(row));
}

export class LibsqlLink implements Link {
  readonly title = "libSQL";
  readonly #client: Client;
  #transaction: Transaction | undefined;

  constructor(client: Client) {
    this.#client = client;
  }

  get inTransaction(): boolean {
    // SQLite has ended it by itself, and the client still holds its connection.
    if (this.#transaction?.closed) this.discard();
    return this.#transaction !== undefined;
  }

  get #runner(): Runner {
    return this.inTransaction ? this.#transaction! : this.#client;
  }

  async integers(): ReturnType<Link["integers"]> {
    if (!integerModes.has(this.#client))
      integerModes.set(this.#client, typeof (await this.#ask("SELECT 1")) as "number");
    return integerModes.get(this.#client)!;
  }

  async run(request: Request): Promise<Answer> {
    const result = await this.#runner.execute(toStatement(request));
    return { names: result.columns, rows: rowsOf(result) };
  }

  async batch(requests: readonly Request[]): Promise<Answer["rows"][]> {
    return (await this.#runner.batch(requests.map(toStatement), "write")).map(rowsOf);
  }

  async refresh(): Promise<void> {
    if (this.#client.protocol === "file") await this.run({ text: schemaProbe, params: [] });
  }

  async script(text: string): Promise<void> {
    const [, verb, mode] = control.exec(text.length < 100 ? text.toUpperCase() : "") ?? [];
    const { inTransaction } = this;
    if (verb === "BEGIN" && !inTransaction) {
      const isDeferred = mode === undefined || mode === "DEFERRED";
      this.#transaction = await this.#client.transaction(isDeferred ? "deferred" : "write");
    } else if (verb !== undefined && verb !== "BEGIN" && inTransaction) {
      await this.#transaction![verb === "ROLLBACK" ? "rollback" : "commit"]();
    } else await this.#runScript(text, inTransaction);
  }

  needsScript(text: string): boolean {
    return /^(?:BEGIN|COMMIT|END|ROLLBACK|SAVEPOINT)\b|^PRAGMA\b.*(?:foreign_keys\W*[=(]|incremental_vacuum)/is.test(
      text,
    );
  }

  isLost(error: unknown): boolean {
    const { code, message } = Object(error) as { code?: string; message?: string };
    return /^(?:HRANA_|SERVER_ERROR|ECONN)/.test(code ?? "") || message === "fetch failed";
  }

  discard(): void {
    this.#transaction?.close();
    this.#transaction = undefined;
  }

  async #ask(text: string): Promise<unknown> {
    return (await this.run({ text, params: [] })).rows[0]![0];
  }

  async #runScript(text: string, inTransaction: boolean): Promise<void> {
    const wereOn =
      /foreign_keys/i.test(text) && Number(await this.#ask("PRAGMA foreign_keys")) === 1;
    const { owesForeignKeys, endsInTransaction } = followScript(text, wereOn, inTransaction);
    try {
      await this.#runner.executeMultiple(text);
    } finally {
      if (owesForeignKeys) await this.#runner.executeMultiple("PRAGMA foreign_keys = ON");
    }
    // The client has rolled it back, without a word.
    if (endsInTransaction && !inTransaction) throw leftOpen();
  }
}
