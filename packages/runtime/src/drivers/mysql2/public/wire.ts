import { Readable } from "node:stream";
import { isServerError } from "../../../dialects/mysql/errors.js";
import { narrowInteger } from "../../../rows/numbers.js";
import type { Syntax } from "../../../statement/lexer.js";
import type { Parameter } from "../../../statement/text-dialect.js";
import type { Client, Query, QueryOptions, ResultSetHeader, TypedParameters } from "../client.js";
import { columnOf, type MysqlColumn } from "../columns.js";
import { matchedRows, type Outcome, type Prepared, type RowSink, type Wire } from "../wire.js";
import { canCompile } from "../login.js";
import { runOneByOne } from "./script.js";
import { cellsOf, rowOptions, typedValue } from "./values.js";

interface PublicStatement extends Prepared {
  readonly options: QueryOptions;
  wasRefused: boolean;
  hasSucceeded: boolean;
}

/** The server ignores parameters in these comments, or counts them, depending on its version. */
const executableComment = /\/\*M?!/;

function headerOutcome({
  affectedRows,
  insertId,
  info,
  serverStatus,
}: ResultSetHeader): Omit<Outcome, "rowCount" | "wantedFile"> {
  return {
    status: serverStatus,
    rowsAffected: matchedRows(info) ?? Number(affectedRows),
    // mysql2 reads this number as signed, which it is not.
    insertId: narrowInteger(BigInt.asUintN(64, BigInt(insertId))),
  };
}

/** The slower path, which uses only what mysql2 documents. */
export class PublicWire implements Wire<PublicStatement> {
  readonly #client: Client;
  readonly #types: TypedParameters;
  readonly #options: object;
  /** The texts under which mysql2 holds this wire's statements. */
  readonly #texts = new Set<string>();
  /** The `reject` functions of the requests that are waiting for their answers. */
  readonly #waiting = new Set<(error: Error) => void>();
  #wantedFile = false;
  #failure: Error | undefined;

  constructor(client: Client, types: TypedParameters) {
    this.#client = client;
    this.#types = types;
    this.#options = {
      ...rowOptions,
      ...(!canCompile() && { disableEval: true }),
      namedPlaceholders: false,
      infileStreamFactory: () => {
        this.#wantedFile = true;
        return Readable.from([]);
      },
    };
  }

  /**
   * Only mysql2's `execute` takes options for rows, so the server prepares the statement at its
   * first run, and not here.
   */
  async prepare(text: string): Promise<PublicStatement> {
    // mysql2 keeps one statement for each text, so each of ours gets a different number of trailing
    // spaces.
    let sql = `${text} `;
    while (this.#texts.has(sql)) sql += " ";
    const options = { ...this.#options, sql };
    const parameterCount = executableComment.test(text)
      ? await this.#countParameters(options)
      : undefined;
    this.#texts.add(sql);
    return { options, parameterCount, wasRefused: false, hasSucceeded: false };
  }

  async execute(
    statement: PublicStatement,
    params: readonly Parameter[],
    sink?: RowSink,
  ): Promise<Outcome> {
    const values = params.map((param) => typedValue(param, this.#types));
    statement.wasRefused = false;
    try {
      const outcome = await this.#read(() => this.#client.execute(statement.options, values), sink);
      statement.hasSucceeded = true;
      return outcome;
    } catch (error) {
      // mysql2 has a statement to close exactly if the server got as far as preparing it.
      if (isServerError(error) && !statement.hasSucceeded)
        statement.wasRefused = !this.#client.unprepare(statement.options);
      throw error;
    } finally {
      // A statement that was closed during its first run was not yet there to close.
      if (!this.#texts.has(statement.options.sql)) this.#client.unprepare(statement.options);
    }
  }

  close({ options }: PublicStatement): void {
    this.#texts.delete(options.sql);
    this.#client.unprepare(options);
  }

  runScript(text: string, syntax: Syntax): Promise<Outcome> {
    if (this.#client.config["multipleStatements"]) return this.#query(text);
    return runOneByOne(text, syntax, (statement) => this.#query(statement));
  }

  /** Runs `DO 0`, because mysql2's `ping` does not report the status. */
  ping(): Promise<Outcome> {
    return this.#query("DO 0");
  }

  abort(error: Error): void {
    this.#failure = error;
    for (const reject of this.#waiting) reject(error);
  }

  #query(sql: string): Promise<Outcome> {
    return this.#read(() => this.#client.query({ ...this.#options, sql }));
  }

  #countParameters(options: QueryOptions): Promise<number> {
    return this.#request((resolve, reject) =>
      this.#client.prepare(options, (error, statement) => {
        if (error) return reject(error);
        // Some releases of mysql2 keep this statement for `execute`, and others leave it to us.
        if (!this.#client.unprepare(options)) statement.close();
        resolve(statement.parameters.length);
      }),
    );
  }

  /** Reads every result of a query, and passes the first to the sink. */
  #read(start: () => Query, sink?: RowSink): Promise<Outcome> {
    return this.#request((resolve, reject) => {
      let columns: readonly MysqlColumn[] = [];
      let header: ResultSetHeader | undefined;
      let resultCount = 0;
      let rowCount = 0;
      this.#wantedFile = false;
      const query = start();
      query.on("fields", (fields = []) => {
        header = undefined;
        if (++resultCount > 1 || !sink) return;
        columns = fields.map((field) => columnOf(field, sink.isMariaDb));
        sink.begin(columns);
      });
      query.on("result", (result) => {
        if (!Array.isArray(result)) return void (header = result);
        rowCount++;
        if (resultCount === 1 && sink?.wantsRow()) sink.add(cellsOf(result, columns));
      });
      query.on("error", reject);
      query.on("end", () => {
        const last = header
          ? headerOutcome(header)
          : { status: undefined, rowsAffected: 0, insertId: 0 };
        resolve({ ...last, rowCount, wantedFile: this.#wantedFile });
      });
    });
  }

  #request<Result>(
    send: (resolve: (result: Result) => void, reject: (error: Error) => void) => void,
  ): Promise<Result> {
    if (this.#failure) return Promise.reject(this.#failure);
    let abort: (error: Error) => void;
    return new Promise<Result>((resolve, reject) => {
      this.#waiting.add((abort = reject));
      send(resolve, reject);
    }).finally(() => this.#waiting.delete(abort));
  }
}
