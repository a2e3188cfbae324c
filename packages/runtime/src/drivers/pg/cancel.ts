// This file has the two ways to cancel a running statement. Each needs a second connection to the
// server.
import type { Client } from "pg";
import { setDeadline, within } from "../../support/deadline.js";
import { builtin } from "../../support/host.js";
import { ignore } from "../../support/objects.js";
import {
  cancelKeyOf,
  destroyClient,
  holdsNumber,
  socketOf,
  type CancelKey,
} from "./private-parts.js";
import { freshName } from "./statement-cache.js";

/** Cancels the statements of one session. */
export interface Canceller {
  /** Whether the client is known to have been given this process id at login. */
  hasProcessId(id: number): boolean;
  /** The comment that must start each of the session's statements. Usually it is empty. */
  readonly marker: string;
  /**
   * Resolves to true once the session has been signalled. Only then is it certain
   * that the request cannot hit a later statement.
   */
  cancel(timeout: number): Promise<boolean>;
}

const cancelRequestCode = 80_877_102;

/**
 * The server does not answer a CancelRequest, but closes its connection after signalling the
 * session.
 */
function sendCancelRequest(
  { host, port, processID, secretKey }: CancelKey,
  timeout: number,
): Promise<boolean> {
  const { connect } = builtin("node:net")!;
  const request = Buffer.alloc(16);
  [16, cancelRequestCode, processID, secretKey].forEach((value, at) =>
    request.writeInt32BE(value, at * 4),
  );
  return new Promise((resolve) => {
    const socket = host.startsWith("/") ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    const stop = setDeadline(timeout, () => socket.destroy());
    socket
      .on("end", () => resolve(true))
      .on("error", () => resolve(false))
      .on("close", () => (stop(), resolve(false)));
    socket.resume().write(request);
  });
}

/**
 * The statement is found by its marker, because behind a pooler a process id may be another
 * client's.
 */
const cancelMarkedQuery = `
  SELECT pg_catalog.pg_cancel_backend(pid) FROM pg_catalog.pg_stat_activity
  WHERE state = 'active' AND strpos(query, $1) = 1`;

async function cancelMarked(
  marker: string,
  newClient: () => Client,
  timeout: number,
): Promise<boolean> {
  let client: Client | undefined;
  try {
    const opened = (client = newClient().on("error", ignore));
    const cancelling = opened.connect().then(() => opened.query(cancelMarkedQuery, [marker]));
    await within(cancelling, timeout);
    await within(opened.end(), timeout);
    return true;
  } catch {
    if (client) destroyClient(client);
    return false;
  }
}

/** Uses the protocol's own request where pg tells the session's key, and SQL where it does not. */
export function cancellerFor(client: object, newClient: () => Client): Canceller {
  const key = cancelKeyOf(client);
  if (key === undefined) {
    const marker = `/* ${freshName()} */ `;
    return {
      hasProcessId: (id) => holdsNumber(client, id),
      marker,
      cancel: (timeout) => cancelMarked(marker, newClient, timeout),
    };
  }
  return {
    hasProcessId: (id) => id === key.processID,
    marker: "",
    cancel(timeout) {
      // The host's name may stand for several servers, so the socket's own address comes first.
      const { remoteAddress: host = key.host, remotePort: port = key.port } =
        socketOf(client) ?? {};
      return sendCancelRequest({ ...key, host, port }, timeout);
    },
  };
}
