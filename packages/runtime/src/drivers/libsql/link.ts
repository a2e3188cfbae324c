// The client lends a connection for each request, and keeps one only for a transaction that it
// began itself.
import { followScript } from "../../dialects/sqlite/scripts.js";
import { schemaProbe } from "../../dialects/sqlite/statements.js";
import { UsageError } from "../../errors.js";
import { leftOpen } from "../../session/pool-lease.js";
import type { Answer, Link, Request } from "../remote-sqlite/link.js";
import type {
  Client,
  ClientStatement,
  Result,
  Runner,
  Transaction,
  TransactionMode,
} from "./client.js";
import { adviceOnRefusal, isAnswerLost, isAnswerTooLarge } from "./server-errors.js";
import { ServerTransaction } from "./server-transaction.js";

const control =
  /^\s*(BEGIN|COMMIT|END|ROLLBACK)(?:\s+(DEFERRED|IMMEDIATE|EXCLUSIVE|READONLY))?(?:\s+TRANSACTION)?[\s;]*$/i;

const transactionModes: Record<string, TransactionMode> = {
  IMMEDIATE: "write",
  EXCLUSIVE: "write",
  READONLY: "read",
};

const integerModes = new WeakMap<Client, Awaited<ReturnType<Link["integers"]>>>();

/** The client binds every number as a REAL. */
function toStatement({ text, params }: Request): ClientStatement {
  const args = params.map((param) =>
    Number.isSafeInteger(param) && !Object.is(param, -0) ? BigInt(param as number) : param,
  );
  return { sql: text, args };
}

function rowsOf({ rows }: Result): Answer["rows"] {
  return rows.map((row) => Array.from(row));
}

function foreignKeysStayOn(): UsageError {
  return new UsageError(
    "unsupported",
    "libSQL's server takes each call on a new connection, so PRAGMA foreign_keys = OFF would not hold for the next. " +
      "Nothing was run. Put it at the start of the execScript that needs it.",
  );
}

export class LibsqlLink implements Link {
  readonly title = "libSQL";
  readonly isTooLarge: Link["isTooLarge"];
  readonly adviceOn = adviceOnRefusal;
  readonly #client: Client;
  readonly #isRemote: boolean;
  #transaction: Transaction | undefined;

  constructor(client: Client) {
    this.#client = client;
    this.#isRemote = client.protocol !== "file";
    this.isTooLarge = this.#isRemote ? isAnswerTooLarge : undefined;
  }

  get inTransaction(): boolean {
    // SQLite has ended the transaction by itself, and the client still holds its connection.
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
    if (!this.#isRemote) await this.run({ text: schemaProbe, params: [] });
  }

  async script(text: string): Promise<void> {
    const [, verb, mode = "DEFERRED"] =
      control.exec(text.length < 100 ? text.toUpperCase() : "") ?? [];
    const { inTransaction } = this;
    if (verb === "BEGIN" && !inTransaction) {
      await this.#begin(transactionModes[mode] ?? "deferred");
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
    return this.#isRemote && isAnswerLost(error);
  }

  discard(): void {
    this.#transaction?.close();
    this.#transaction = undefined;
  }

  async #begin(mode: TransactionMode): Promise<void> {
    const transaction = await this.#client.transaction(mode);
    const onServer = this.#isRemote ? new ServerTransaction(transaction, mode) : undefined;
    this.#transaction = onServer ?? transaction;
    await onServer?.begin();
  }

  async #ask(text: string): Promise<unknown> {
    return (await this.run({ text, params: [] })).rows[0]![0];
  }

  async #runScript(text: string, inTransaction: boolean): Promise<void> {
    // The runner is chosen first, so that the script cannot run outside its transaction if that is
    // given up during the query below.
    const runner = this.#runner;
    const wereOn =
      /foreign_keys/i.test(text) && Number(await this.#ask("PRAGMA foreign_keys")) === 1;
    const { owesForeignKeys, leavesForeignKeysOff, endsInTransaction } = followScript(
      text,
      wereOn,
      inTransaction,
    );
    if (leavesForeignKeysOff && this.#isRemote) throw foreignKeysStayOn();
    try {
      await runner.executeMultiple(text);
    } finally {
      if (owesForeignKeys && !this.#isRemote)
        await runner.executeMultiple("PRAGMA foreign_keys = ON");
    }
    // The client silently rolls back a transaction that a script leaves open.
    if (endsInTransaction && !inTransaction) throw leftOpen();
  }
}
