import type { Connection, Reading, ResultColumn } from "../../database/adapter.js";
import { RowCollector } from "../row-collector.js";
import type { CancelTarget } from "./cancel.js";

/** A named statement of one session. */
export interface Prepared {
  readonly name: string;
  isParsed: boolean;
  /** Known after its first run. The server refuses to run it with any others. */
  columns: readonly ResultColumn[] | undefined;
}

export interface Request<Row> {
  readonly text: string;
  /** Without values the text goes as a simple query, which may hold several statements. */
  readonly values: readonly (string | null)[] | undefined;
  /** Unset for the unnamed statement. */
  readonly prepared: Prepared | undefined;
  readonly reading: Reading<Row> | undefined;
  /** The BEGIN that came just before it. So new a transaction can be begun again, and needs no savepoint. */
  readonly begin: string | undefined;
}

const countedCommand = /^(?:INSERT \d+|UPDATE|DELETE|MERGE) (\d+)$/;

/** One round trip, and what came of it. */
export class Exchange<Row> extends RowCollector<Row> {
  readonly request: Request<Row>;
  /** The tag of the last command, such as `UPDATE 2`. */
  tag = "";
  /** The statement got past the point at which a migration could have spoilt it. */
  wasBound = false;
  /** It was bound inside the savepoint `bindSavepoint`. */
  isGuarded = false;
  /** Called once the server is ready again or gone. */
  readonly settle: (error?: unknown) => void;

  constructor(request: Request<Row>, settle: (error?: unknown) => void) {
    super(request.reading);
    this.request = request;
    this.settle = settle;
  }

  get rowsAffected(): number {
    return Number(countedCommand.exec(this.tag)?.[1] ?? 0);
  }
}

export const bindSavepoint = "fromsql_bind";
export const noCopyData = "fromsql has no data to send; use INSERT, or psql for a dump with COPY";

export function stateOf(status: string): Connection["state"] {
  return status === "I" ? "idle" : status === "T" ? "transaction" : "failed";
}

/** Random, so that two processes behind one pooler can never run each other's statement. */
const namePrefix = `fromsql_${Math.random().toString(36).slice(2)}_`;
let nameCount = 0;

export function freshName(): string {
  return namePrefix + ++nameCount;
}

/** The way to a session: through pg's client, or straight through its socket. */
export interface Channel {
  state: Connection["state"];
  /** It can use a prepared statement inside a transaction, without the risk of aborting that. */
  readonly guardsBinds: boolean;
  /** Unset where there is no server to ask. */
  readonly target: CancelTarget | undefined;
  /** Prepared statements to drop with the next request. */
  readonly stale: string[];
  /** Called when a statement has dropped every prepared one. */
  onDeallocate: () => void;
  send(exchange: Exchange<unknown>): void;
  destroy(): void;
}

export function dropsPrepared(tag: string): boolean {
  return tag.startsWith("DEALLOCATE") || tag === "DISCARD ALL";
}
