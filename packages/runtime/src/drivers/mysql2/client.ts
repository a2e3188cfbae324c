// These types describe the part of mysql2's public interface that fromsql uses. The private parts
// are described in socket/.
import type { Socket } from "node:net";

/** The description of a result's column. */
export interface Field {
  readonly name: string;
  readonly schema: string;
  readonly table: string;
  readonly orgName: string;
  readonly columnType: number;
  readonly columnLength: number;
  readonly characterSet: number;
  readonly flags: number;
  readonly decimals: number;
}

/** The result of a statement that returns no rows. A number past 2^53 arrives as a string. */
export interface ResultSetHeader {
  readonly affectedRows: number | string;
  readonly insertId: number | string;
  readonly info: string;
  readonly serverStatus: number;
}

/** A running statement. Each of its results has a `fields` event, which is empty if a header follows. */
export interface Query {
  on(event: "fields", listener: (fields: readonly Field[] | undefined) => void): void;
  on(event: "result", listener: (result: unknown[] | ResultSetHeader) => void): void;
  on(event: "error", listener: (error: Error) => void): void;
  on(event: "end", listener: () => void): void;
}

export interface QueryOptions {
  readonly sql: string;
}

/** A connection of mysql2. */
export interface Client {
  readonly config: Readonly<Record<string, unknown>>;
  /** The number that the server's greeting gave this connection. */
  readonly threadId: number;
  query(options: QueryOptions): Query;
  execute(options: QueryOptions, values: unknown[]): Query;
  prepare(
    options: QueryOptions,
    callback: (error: Error | null, statement: { parameters: unknown[]; close(): void }) => void,
  ): void;
  /** Closes a statement that `execute` has prepared, and returns it if there was one. */
  unprepare(options: QueryOptions): unknown;
  on(event: "connect" | "error" | "end", listener: (error: Error) => void): void;
  pause(): void;
  resume(): void;
  /** Older releases lack this method. */
  reset?(callback: (error: Error | null) => void): void;
  end(callback: () => void): void;
  destroy(): void;
}

export interface PooledClient extends Client {
  release(): void;
}

export interface Pool {
  readonly config: { readonly connectionLimit: number; readonly resetOnRelease?: boolean };
  getConnection(callback: (error: unknown, client?: PooledClient) => void): void;
  on(event: "acquire" | "release", listener: (client: Client) => void): void;
  on(event: "enqueue", listener: () => void): void;
  off(event: "enqueue", listener: () => void): void;
}

type Typed = (value: unknown) => unknown;

/** The functions that wrap a value with the type that it is sent as. */
export interface TypedParameters {
  readonly LONGLONG: Typed & { readonly unsigned: Typed };
  readonly NEWDECIMAL: Typed;
  readonly BLOB: Typed;
}

export interface Driver {
  createConnection(config: object): Client;
  /** Older releases lack this member. */
  readonly TypedParameter?: TypedParameters;
}

export type ClientSocket = Partial<
  Pick<Socket, "ref" | "unref" | "destroy" | "remoteAddress" | "remotePort">
>;

/**
 * Finds a connection's socket, which mysql2 does not expose, by its shape and not by its name.
 * Statements work without it, but an idle connection then keeps the process alive until `close()`.
 */
export function socketOf(client: Client): ClientSocket {
  const isStream = (member: Partial<Socket> | undefined): boolean =>
    typeof member?.pipe === "function" && typeof member.write === "function";
  return Object.values(client).find(isStream) ?? {};
}

/** Closes a connection without waiting for the server, which may be silent. */
export function abandon(client: Client): void {
  client.destroy();
  socketOf(client).destroy?.();
}
