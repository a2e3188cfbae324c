// Reads the parts of a pg client that pg does not document. Any release may rename them, so they
// are read only here, and each reader reports when its part is missing.
import type { Socket } from "node:net";
import { ignore } from "../../support/objects.js";

/** The details needed to cancel a session's statement: its server, and the key that it got at login. */
export interface CancelKey {
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
}

/** The methods by which a client can be closed without its socket. */
export interface Closable {
  end?(): Promise<void>;
  unref?(): void;
}

/** Returns the client's current socket. Under TLS, pg replaces the socket while it connects. */
export function socketOf(client: object): Socket | undefined {
  const socket = (client as { connection?: { stream?: Socket } }).connection?.stream;
  return typeof socket?.destroy === "function" ? socket : undefined;
}

export function cancelKeyOf(client: object): CancelKey | undefined {
  const { host, port, processID, secretKey } = client as Partial<CancelKey>;
  if (typeof host !== "string" || typeof port !== "number") return undefined;
  if (typeof processID !== "number" || typeof secretKey !== "number") return undefined;
  return { host, port, processID, secretKey };
}

/** Whether a number is one of the client's properties, under whatever name. Its port does not count. */
export function holdsNumber(client: object, number: number): boolean {
  return Object.entries(client).some(([name, value]) => value === number && name !== "port");
}

/** Closes a client without waiting for its server, which may have gone silent. */
export function destroyClient(client: Closable): void {
  const socket = socketOf(client);
  if (socket) {
    socket.destroy();
    return;
  }
  // pg destroys the socket itself if a query is running. Otherwise it sends Terminate and waits.
  client.end?.().catch(ignore);
  client.unref?.();
}
