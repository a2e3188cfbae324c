// Builds the client's packets, as described in "Command Phase" of MySQL's protocol manual. Each
// packet starts with room for its header.
import type { Parameter } from "../../../statement/text-dialect.js";
import { ColumnType, typeOf } from "../columns.js";

const headerLength = 4;

function request(command: number, length: number): Buffer {
  const packet = Buffer.allocUnsafe(headerLength + 1 + length);
  packet[headerLength] = command;
  return packet;
}

function withText(command: number, text: string): Buffer {
  const packet = request(command, Buffer.byteLength(text));
  packet.write(text, headerLength + 1);
  return packet;
}

/**
 * Builds COM_QUERY. `hasAttributes` is CLIENT_QUERY_ATTRIBUTES, with which MySQL 8 expects to be
 * told that there are no attributes.
 */
export function queryRequest(text: string, hasAttributes: boolean): Buffer {
  return withText(0x03, hasAttributes ? `\x00\x01${text}` : text);
}

export function prepareRequest(text: string): Buffer {
  return withText(0x16, text);
}

export function pingRequest(): Buffer {
  return request(0x0e, 0);
}

/** Builds COM_STMT_CLOSE, which the server does not answer. */
export function closeRequest(id: number): Buffer {
  const packet = request(0x19, 4);
  packet.writeUInt32LE(id, 5);
  return packet;
}

export function severalStatementsRequest(areAllowed: boolean): Buffer {
  const packet = request(0x1b, 2);
  packet.writeUInt16LE(areAllowed ? 0 : 1, 5);
  return packet;
}

export function emptyFile(): Buffer {
  return Buffer.alloc(headerLength);
}

function writeLength(packet: Buffer, length: number, at: number): number {
  if (length < 251) return packet.writeUInt8(length, at);
  if (length < 0x10000) return packet.writeUInt16LE(length, packet.writeUInt8(0xfc, at));
  if (length < 0x1000000) return packet.writeUIntLE(length, packet.writeUInt8(0xfd, at), 3);
  return packet.writeBigUInt64LE(BigInt(length), packet.writeUInt8(0xfe, at));
}

function writeValue(packet: Buffer, param: Parameter, type: number, at: number): number {
  if (param === null) return at;
  if (type === ColumnType.double) return packet.writeDoubleLE(param as number, at);
  if (typeof param === "number") {
    return packet.writeInt32LE(Math.floor(param / 2 ** 32), packet.writeUInt32LE(param >>> 0, at));
  }
  if (typeof param === "bigint" && type !== ColumnType.decimal) {
    return packet.writeBigUInt64LE(BigInt.asUintN(64, param), at);
  }
  if (param instanceof Uint8Array) {
    const start = writeLength(packet, param.length, at);
    packet.set(param, start);
    return start + param.length;
  }
  const text = String(param);
  const start = writeLength(packet, Buffer.byteLength(text), at);
  return start + packet.write(text, start);
}

function mostBytes(param: Parameter): number {
  if (typeof param === "string") return 9 + Buffer.byteLength(param);
  if (param instanceof Uint8Array) return 9 + param.length;
  return typeof param === "bigint" ? 70 : 8;
}

export function executeRequest(
  id: number,
  params: readonly Parameter[],
  hasAttributes: boolean,
): Buffer {
  let most = 20;
  for (const param of params) most += 4 + mostBytes(param);
  const packet = request(0x17, most);
  let at = packet.writeUInt32LE(id, 5);
  // The flags ask for no cursor, and set PARAMETER_COUNT_AVAILABLE if needed. The iteration count
  // is 1.
  at = packet.writeUInt32LE(1, packet.writeUInt8(hasAttributes ? 0x08 : 0, at));
  if (hasAttributes) at = writeLength(packet, params.length, at);
  if (params.length === 0) return packet.subarray(0, at);
  const nulls = at;
  for (let left = params.length; left > 0; left -= 8) packet[at++] = 0;
  packet[at++] = 1;
  let valueAt = at + params.length * (hasAttributes ? 3 : 2);
  params.forEach((param, index) => {
    const type = typeOf(param);
    if (param === null) packet[nulls + (index >> 3)]! |= 1 << (index & 7);
    at = packet.writeUInt16LE(type, at);
    if (hasAttributes) packet[at++] = 0;
    valueAt = writeValue(packet, param, type, valueAt);
  });
  return packet.subarray(0, valueAt);
}
