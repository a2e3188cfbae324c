import { setDeadline } from "../../support/deadline.js";
import { builtin } from "../../support/host.js";

/** What pg knows of a session's server and secret. */
export interface CancelTarget {
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
}

const cancelRequestCode = 80_877_102;

/**
 * Sends a CancelRequest on a connection of its own. The server gives no answer, but
 * closes it once the session has been signalled: only then is this true, and only
 * then can the request no longer hit a later statement.
 */
export function sendCancel(
  { host, port, processID, secretKey }: CancelTarget,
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
