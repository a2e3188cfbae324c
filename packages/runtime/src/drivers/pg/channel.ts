// A channel carries a connection's requests, either through pg's queue or straight on its socket.
// Both kinds send the same messages, which are put together here.
import type { SessionSettings } from "../../dialects/postgres/settings.js";
import type { Reading } from "../../rows/result.js";
import type { Connection } from "../../session/adapter.js";
import { RowCollector } from "../row-collector.js";
import type { Canceller } from "./cancel.js";
import type { Prepared } from "./statement-cache.js";

export interface Request<Row> {
  readonly text: string;
  /** Without values the text goes as a simple query, which may hold several statements. */
  readonly values: readonly (string | null)[] | undefined;
  readonly reading: Reading<Row> | undefined;
  /** The named statement to use. Missing if the unnamed statement is used. */
  readonly prepared?: Prepared | undefined;
  /**
   * Whether the statement's witness must vouch for its parameter types. See
   * dialects/postgres/witness.ts.
   */
  readonly asksWitness?: boolean;
  /** A statement to run just before this one, in the same transaction. */
  readonly prelude?: string | undefined;
  /**
   * The BEGIN that came just before this request. A transaction that new can simply be begun again,
   * and so needs no savepoint.
   */
  readonly begin?: string | undefined;
  /**
   * A callback for when the server has accepted that BEGIN. Missing unless the BEGIN is yet to be
   * sent.
   */
  readonly onBegun?: (() => void) | undefined;
}

/** The steps that the server confirms on its way to running a statement. */
type Stage =
  | "begin"
  | "prelude"
  | "savepoint"
  | "parse"
  | "bind"
  | "parse witness"
  | "describe witness"
  | "release";

/** The client's messages of the extended protocol. */
export interface Messages {
  parse(name: string, text: string): void;
  /** `formats` has a 1 for each column that is wanted in binary. */
  bind(
    portal: string,
    statement: string,
    values: readonly (string | null)[],
    formats: readonly number[],
  ): void;
  describe(what: "S" | "P", name: string): void;
  execute(portal: string): void;
  close(what: "S" | "P", name: string): void;
  /** Tells the server to send the answers that it has so far. */
  flush(): void;
  sync(): void;
}

/** The names of the prepared SAVEPOINT and RELEASE around a Bind that may fail inside a transaction. */
export interface Guard {
  readonly open: string;
  readonly release: string;
  isParsed: boolean;
}

export const bindSavepoint = "fromsql_bind";

const guardedPortal = "fromsql";
const countedCommand = /^(?:INSERT \d+|UPDATE|DELETE|MERGE) (\d+)$/;
const none: readonly never[] = [];

/** One round trip to the server, and its outcome. */
export class PendingRequest<Row> extends RowCollector<Row> {
  readonly request: Request<Row>;
  /** The tag of the last command, such as `UPDATE 2`. */
  tag = "";
  /** Whether the statement was bound inside the savepoint `bindSavepoint`. */
  isGuarded = false;
  /** The channel calls this once the server is ready again, or gone. */
  readonly settle: (error?: unknown) => void;
  readonly #stages: Stage[] = [];
  #reached = 0;

  constructor(request: Request<Row>, settle: (error?: unknown) => void) {
    super(request.reading);
    this.request = request;
    this.settle = settle;
  }

  /**
   * The step that the server has yet to confirm. This is `undefined` once the statement runs, after
   * which an error cannot mean that a migration made it stale.
   */
  get stage(): Stage | undefined {
    return this.#reached < this.#stages.length ? this.#stages[this.#reached] : undefined;
  }

  get rowsAffected(): number {
    return Number(countedCommand.exec(this.tag)?.[1] ?? 0);
  }

  /** Advances the stage. The channel calls this for each ParseComplete and BindComplete. */
  confirm(): void {
    if (this.stage === "begin") this.request.onBegun!();
    if (++this.#reached === this.#stages.length && this.request.prepared)
      this.request.prepared.isParsed = true;
  }

  /** Whether a RowDescription is for the statement's result. The channel calls this once for each. */
  isResult(): boolean {
    const { stage } = this;
    if (stage === "describe witness") this.confirm();
    return stage === undefined;
  }

  noteParameters(types: readonly number[]): void {
    if (this.stage === "bind") this.request.prepared!.parameterTypes = types;
  }

  /** Writes the request's messages. `formats` is passed only if the columns are already known. */
  write(out: Messages, stale: string[], guard?: Guard, formats?: readonly number[]): void {
    const {
      text,
      values = none,
      prepared,
      asksWitness,
      prelude,
      reading,
      begin,
      onBegun,
    } = this.request;
    const stages = this.#stages;
    const name = prepared?.name ?? "";
    const portal = guard ? guardedPortal : "";
    const run = (statement: string, stage: Stage): void => {
      out.bind("", statement, none, none);
      out.execute("");
      stages.push(stage);
    };
    const parse = (statement: string, sql: string, stage: Stage): void => {
      out.parse(statement, sql);
      stages.push(stage);
    };
    while (stale.length > 0) out.close("S", stale.pop()!);
    // BEGIN shares the statement's Sync, so if it fails the statement is skipped, and never runs
    // outside the transaction.
    if (onBegun) {
      parse("", begin!, "begin");
      run("", "begin");
      out.flush();
    }
    if (prelude) {
      parse("", prelude, "prelude");
      run("", "prelude");
    }
    // The savepoint ends before anything is written, so it costs the server no transaction id.
    this.isGuarded = guard !== undefined;
    if (guard?.isParsed === false) {
      parse(guard.open, `SAVEPOINT ${bindSavepoint}`, "savepoint");
      parse(guard.release, `RELEASE ${bindSavepoint}`, "savepoint");
      guard.isParsed = true;
    }
    if (guard) run(guard.open, "savepoint");
    if (!prepared?.isParsed) parse(name, text, "parse");
    if (prepared?.isParsed === false && values.length > 0) out.describe("S", name);
    out.bind(portal, name, values, formats ?? none);
    stages.push("bind");
    // The witness comes after Bind, which has locked the tables. A weaker lock taken first could
    // deadlock with a migration.
    const witness = prepared?.witness;
    if (witness?.text && !prepared!.isParsed) {
      parse(witness.name, witness.text, "parse witness");
    } else if (witness?.text && asksWitness) {
      out.describe("S", witness.name);
      stages.push("describe witness");
    }
    if (guard) run(guard.release, "release");
    if (reading && !formats) out.describe("P", portal);
    out.execute(portal);
    if (guard) out.close("P", portal);
    out.sync();
  }
}

export const noCopyData = "fromsql has no data to send; use INSERT, or psql for a dump with COPY";

export function stateOf(status: string): Connection["state"] {
  if (status === "I") return "idle";
  return status === "T" ? "transaction" : "failed";
}

/** The link to a session, through pg's client or straight through its socket. */
export interface Channel {
  state: Connection["state"];
  /**
   * Whether the channel can use a prepared statement in a transaction without the risk of aborting
   * it.
   */
  readonly guardsBinds: boolean;
  /** Whether the channel can have several requests under way. */
  readonly canPipeline: boolean;
  /** The means to cancel a statement. Missing on PGlite, which has no server to ask. */
  readonly canceller: Canceller | undefined;
  /** The socket, whose `ref` and `unref` decide whether the connection keeps the process alive. */
  readonly socket: { ref?(): void; unref?(): void };
  readonly settings: SessionSettings;
  /** The names of the prepared statements to drop with the next request. */
  readonly stale: string[];
  /** The channel calls this after DEALLOCATE or DISCARD ALL, which drop prepared statements. */
  onDeallocate: () => void;
  send(pending: PendingRequest<unknown>): void;
  /** Closes the connection gracefully, and resolves once the server's process has gone. */
  end(): Promise<void> | undefined;
  destroy(reason?: Error): void;
}

export function dropsPrepared(tag: string): boolean {
  return tag.startsWith("DEALLOCATE") || tag === "DISCARD ALL";
}
