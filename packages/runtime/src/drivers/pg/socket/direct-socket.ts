import { Socket, type OnReadOpts, type SocketConstructorOpts } from "node:net";
import { cancelKeyOf, socketOf } from "../private-parts.js";

type OnBytes = (chunk: Buffer, length: number) => void;

/**
 * A socket that reads into one reused buffer, bypassing Node's streams. Until fromsql takes it
 * over, it emits `data` events for pg.
 */
export class DirectSocket extends Socket {
  onBytes: OnBytes = (chunk, length) => this.emit("data", Buffer.from(chunk.subarray(0, length)));

  constructor() {
    const buffer = Buffer.allocUnsafeSlow(64 * 1024);
    const onread: OnReadOpts = {
      buffer,
      callback: (length) => (this.onBytes(buffer, length), true),
    };
    super({ onread } as SocketConstructorOpts);
  }
}

/** Returns why fromsql cannot take over a logged-in client's socket, or `undefined` if it can. */
export function whyNotTakeOver(client: object): string | undefined {
  const socket = socketOf(client);
  if (socket === undefined) return "its client does not show its socket";
  if (socket.listenerCount("data") !== 1 || socket.listenerCount("readable") > 0)
    return "its socket is not read by exactly one listener";
  if (cancelKeyOf(client) === undefined) return "its client does not show the session's key";
  return undefined;
}

/**
 * Sends a socket's bytes to `onBytes`, which must not keep the chunk, and returns pg's own parser.
 * Under TLS the socket is an ordinary one.
 */
export function takeOver(socket: Socket, onBytes: OnBytes): (message: Buffer) => void {
  const [parser] = socket.listeners("data");
  socket.removeAllListeners("data");
  if (socket instanceof DirectSocket) socket.onBytes = onBytes;
  else socket.on("data", (chunk: Buffer) => onBytes(chunk, chunk.length));
  return parser as (message: Buffer) => void;
}
