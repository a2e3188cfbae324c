// One stream of the test server for libSQL: a connection to SQLite that answers Hrana's requests.
import { setTimeout as sleep } from "node:timers/promises";
import Database from "better-sqlite3";
import { HranaError, parseScript, parseStatement } from "./hrana-statements.js";

const mostStoredTexts = 50;

function fromValue({ type, value, base64 }) {
  if (type === "integer") return BigInt(value);
  return type === "blob" ? Buffer.from(base64, "base64") : (value ?? null);
}

/** An infinite float becomes `null` in JSON, as it does in the real server. */
function toValue(cell) {
  if (cell === null) return { type: "null" };
  if (typeof cell === "bigint") return { type: "integer", value: String(cell) };
  if (typeof cell === "object") return { type: "blob", base64: cell.toString("base64") };
  return { type: typeof cell === "number" ? "float" : "text", value: cell };
}

/** What a cell counts towards the limit of an answer: the bytes of a blob, or else about its JSON. */
function sizeOf(cell) {
  if (cell === null) return 15;
  if (typeof cell === "object") return cell.length;
  return typeof cell === "string" ? 26 + Buffer.byteLength(cell) : 29 + String(cell).length;
}

/** The server gives only SQLite's primary result code, and has no name for SQLITE_ERROR. */
function toHranaError({ code, message }) {
  if (code === undefined)
    return new HranaError("ARGS_INVALID", `Arguments do not match SQL parameters: ${message}`);
  if (/^no such (?:column|function)|^ambiguous column/.test(message))
    return new HranaError("SQL_INPUT_ERROR", `SQL input error: ${message} (at offset 7)`);
  const [primary] = /^SQLITE_[A-Z]+/.exec(code);
  const name = primary === "SQLITE_ERROR" ? "SQLITE_UNKNOWN" : primary;
  return new HranaError(name, `SQLite error: ${message}`);
}

export const toProtocolError = ({ code, message }) => ({ code, message });

function holds(condition, outcomes) {
  switch (condition?.type) {
    case undefined:
      return true;
    case "ok":
      return outcomes[condition.step].result !== undefined;
    case "not":
      return !holds(condition.cond, outcomes);
    default:
      throw new Error(`The test server lacks the condition ${condition.type}`);
  }
}

export class HranaStream {
  #server;
  #database;
  #storedTexts = new Map();
  #prepared = new Map();
  #wasRolledBack = false;

  constructor(server) {
    this.#server = server;
    this.#database = new Database(server.file, { timeout: 0 }).defaultSafeIntegers();
    this.#database.pragma("synchronous = OFF");
  }

  get isOpen() {
    return this.#database.open;
  }

  close() {
    this.#database.close();
  }

  /** The server does this to a transaction that is over 5 seconds old, once another writer waits for it. */
  forceRollback() {
    if (!this.#database.inTransaction) return;
    this.#database.exec("ROLLBACK");
    this.#wasRolledBack = true;
  }

  /** Gives the fields of the response, or throws a `HranaError`. */
  async answer(request) {
    switch (request.type) {
      case "execute": {
        const [{ result, error }] = await this.#runSteps([this.#toStep(request)]);
        if (error) throw error;
        return { result };
      }
      case "batch": {
        const outcomes = await this.#runSteps(
          request.batch.steps.map((step) => this.#toStep(step)),
        );
        const step_results = outcomes.map(({ result }) => result ?? null);
        const step_errors = outcomes.map(({ error }) => (error ? toProtocolError(error) : null));
        return { result: { step_results, step_errors } };
      }
      case "sequence":
        for (const text of parseScript(request.sql)) {
          const [{ error }] = await this.#runSteps([{ text, args: [], wantsRows: false }]);
          if (error) throw error;
        }
        return {};
      case "store_sql":
        if (this.#storedTexts.size >= mostStoredTexts)
          throw new HranaError("SQL_STORE_TOO_MANY", "The server cannot store more SQL texts");
        this.#storedTexts.set(request.sql_id, { sql: request.sql });
        return {};
      case "close_sql":
        this.#storedTexts.delete(request.sql_id);
        return {};
      case "close":
        this.close();
        return {};
      default:
        throw new Error(`The test server lacks the request ${request.type}`);
    }
  }

  #toStep({ stmt, condition }) {
    const source = this.#storedTexts.get(stmt.sql_id) ?? stmt;
    source.parsed ??= parseStatement(source.sql);
    const args = (stmt.args ?? []).map(fromValue);
    return { text: source.parsed, args, condition, wantsRows: stmt.want_rows ?? true };
  }

  /** Gives each step's `result` or `error`, or neither if it was skipped. All steps share one limit on size. */
  async #runSteps(steps) {
    if (this.#wasRolledBack) {
      this.#wasRolledBack = false;
      const error = new HranaError("TRANSACTION_TIMEOUT", "Transaction timed out");
      return steps.map(() => ({ error }));
    }
    const room = { bytes: this.#server.largestAnswer };
    const outcomes = [];
    this.#prepared.clear();
    for (const step of steps)
      outcomes.push(holds(step.condition, outcomes) ? await this.#runStep(step, room) : {});
    return outcomes;
  }

  /** A writer waits for the lock, where a local SQLite would give SQLITE_BUSY. */
  async #runStep(step, room) {
    for (;;) {
      try {
        return { result: this.#execute(step, room) };
      } catch (error) {
        if (error instanceof HranaError) throw error;
        if (error.code !== "SQLITE_BUSY") return { error: toHranaError(error) };
      }
      await sleep(2);
    }
  }

  #execute({ text, args, wantsRows }, room) {
    if (!this.#prepared.has(text)) this.#prepared.set(text, this.#database.prepare(text));
    const statement = this.#prepared.get(text);
    if (!statement.reader)
      return { cols: [], rows: [], affected_row_count: statement.run(args).changes };
    const rows = [];
    for (const cells of statement.raw().iterate(args)) {
      if (!wantsRows) continue;
      for (const cell of cells) room.bytes -= sizeOf(cell);
      if (room.bytes < 0) throw new HranaError("RESPONSE_TOO_LARGE", "Response is too large");
      rows.push(cells.map(toValue));
    }
    const cols = statement.columns().map(({ name, type }) => ({ name, decltype: type }));
    return { cols, rows, affected_row_count: 0 };
  }
}
