// These types describe the private parts of mysql2 that fromsql's own protocol code uses. probe.ts
// checks them first.
import type { ServerError } from "../../../dialects/mysql/errors.js";
import type { Client } from "../client.js";

export interface Packet {
  readonly buffer: Buffer;
  readonly offset: number;
  readonly end: number;
  asError(encoding: string): ServerError;
}

/** A command in the queue of a mysql2 connection. */
export interface Command {
  /** mysql2 calls this first without a packet, and then with each packet until it returns `true`. */
  execute(packet: Packet | undefined, client: PrivateClient): boolean;
  /** mysql2 calls this if the connection ends before the command does. */
  onResult(error: Error): void;
}

/** A connection of mysql2, which connects, logs in and frames packets. */
export interface PrivateClient extends Client {
  readonly config: { readonly clientFlags: number };
  readonly serverCapabilityFlags: number;
  sequenceId: number;
  compressedSequenceId: number;
  serverStatus?: number;
  addCommand(command: Command): void;
  writePacket(packet: { buffer: Buffer; length(): number; writeHeader(id: number): void }): void;
}

export const Capability = { foundRows: 2, severalStatements: 1 << 16, attributes: 1 << 27 };

/**
 * CLIENT_DEPRECATE_EOF and CLIENT_OPTIONAL_RESULTSET_METADATA, each of which changes the form of a
 * result.
 */
const otherResultForms = (1 << 24) | (1 << 25);

export function hasCapability(client: PrivateClient, flag: number): boolean {
  return (client.config.clientFlags & client.serverCapabilityFlags & flag) !== 0;
}

/** Whether the private parts are there. Only a trial shows that they behave. */
export function hasPrivateParts(client: Client): client is PrivateClient {
  const parts = client as PrivateClient;
  const methods = [parts.addCommand, parts.writePacket];
  const numbers = [
    parts.config.clientFlags,
    parts.serverCapabilityFlags,
    parts.sequenceId,
    parts.compressedSequenceId,
  ];
  return (
    methods.every((method) => typeof method === "function") &&
    numbers.every((number) => typeof number === "number") &&
    !hasCapability(parts, otherResultForms)
  );
}

export function writePacket(client: PrivateClient, buffer: Buffer): void {
  client.writePacket({
    buffer,
    length: () => buffer.length,
    writeHeader: (id) => buffer.writeUInt8(id, buffer.writeUIntLE(buffer.length - 4, 0, 3)),
  });
}

export function startCommand(client: PrivateClient, buffer: Buffer): void {
  client.sequenceId = client.compressedSequenceId = 0;
  writePacket(client, buffer);
}
