// All that fromsql uses of mysql2. Most of it is private to the driver, and so holds for tested versions alone.
import type { Socket } from "node:net";
import type { ServerError } from "../../dialects/mysql/errors.js";

export interface Packet {
  readonly buffer: Buffer;
  readonly offset: number;
  readonly end: number;
  asError(encoding: string): ServerError;
}

/** What mysql2 queues on a connection. */
export interface Command {
  /** Called first without a packet, and then with each that comes, until it gives `true`. */
  execute(packet: Packet | undefined, client: Client): boolean;
  /** Called where the connection ends first. */
  onResult(error: Error): void;
}

/** The part of a mysql2 connection that is used. It connects, logs in and frames packets. */
export interface Client {
  readonly config: { readonly clientFlags: number };
  readonly serverCapabilityFlags: number;
  readonly stream: Partial<
    Pick<Socket, "ref" | "unref" | "destroy" | "remoteAddress" | "remotePort">
  >;
  sequenceId: number;
  compressedSequenceId: number;
  serverStatus?: number;
  addCommand(command: Command): void;
  writePacket(packet: { buffer: Buffer; length(): number; writeHeader(id: number): void }): void;
  on(event: "connect" | "error" | "end", listener: (value: unknown) => void): void;
  pause(): void;
  resume(): void;
  release(): void;
  destroy(): void;
}

export const Capability = { foundRows: 2, severalStatements: 1 << 16, attributes: 1 << 27 };

export function hasCapability(client: Client, flag: number): boolean {
  return (client.config.clientFlags & client.serverCapabilityFlags & flag) !== 0;
}

export function writePacket(client: Client, buffer: Buffer): void {
  client.writePacket({
    buffer,
    length: () => buffer.length,
    writeHeader: (id) => buffer.writeUInt8(id, buffer.writeUIntLE(buffer.length - 4, 0, 3)),
  });
}

export function startCommand(client: Client, buffer: Buffer): void {
  client.sequenceId = client.compressedSequenceId = 0;
  writePacket(client, buffer);
}

/** The part of a mysql2 pool that is used. */
export interface Pool {
  readonly config: { connectionLimit: number; resetOnRelease?: boolean; connectionConfig: object };
  readonly _allConnections: { length: number; toArray(): Client[] };
  readonly _freeConnections: { length: number };
  getConnection(callback: (error: unknown, client?: Client) => void): void;
  on(event: "release", listener: () => void): void;
  end(callback: () => void): void;
}

export interface Driver {
  createPool(config: object): Pool;
  Connection: new (options: { config: object }) => Client;
}
