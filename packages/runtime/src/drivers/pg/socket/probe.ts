// Finds out whether the private parts of the installed pg behave as fromsql needs. A client logs in on
// a scripted socket, which answers at once. So the probe reaches no server, and has nothing to wait for.
import type Driver from "pg";
import { ignore, isSameList } from "../../../support/objects.js";
import { cancelKeyOf, socketOf } from "../private-parts.js";
import { withUtcAtStartup } from "../startup-zone.js";
import { DirectSocket, takeOver, whyNotTakeOver } from "./direct-socket.js";
import { readServerError } from "./server-error.js";

type Pg = typeof Driver;

/** This config overrides the environment's. Its host is a folder that holds no socket. */
const config = {
  host: "/fromsql-probe",
  port: 1,
  user: "probe",
  database: "probe",
  options: "-c search_path=probe",
  ssl: false,
  sslnegotiation: "postgres",
} as const;

/** Builds a server's message from a body that is shorter than 250 bytes. */
function serverMessage(type: string, body: string): Buffer {
  return Buffer.from(`${type}\0\0\0${String.fromCharCode(body.length + 4)}${body}`, "latin1");
}

const processId = 1;
const secretKey = 2;
const loginAnswer = Buffer.concat([
  serverMessage("R", "\0\0\0\0"),
  serverMessage("K", "\0\0\0\x01\0\0\0\x02"),
  serverMessage("Z", "I"),
]);
const protocolVersion3 = "\0\x03\0\0";
const terminateMessage = "X\0\0\0\x04";
const reportFields = "SERROR\0C00000\0Mprobe\0\0";

/** A socket that never connects, and keeps what is written to it. */
class ScriptedSocket extends DirectSocket {
  written = "";

  override connect(): this {
    return this;
  }

  override write(chunk: Uint8Array | string): boolean {
    this.written += Buffer.from(chunk).toString("latin1");
    return true;
  }
}

/**
 * Logs a client in on a scripted socket, and returns the first fault that `inspect` or the login
 * shows.
 */
function rehearse(
  Client: Pg["Client"],
  inspect: (client: Driver.Client, socket: ScriptedSocket) => string | undefined,
): string | undefined {
  let socket: ScriptedSocket | undefined;
  try {
    const client = new Client({ ...config, stream: () => (socket = new ScriptedSocket()) });
    // Such a client would open a real socket, so it must not be told to connect.
    if (socket === undefined) return "its client ignores the option `stream`";
    let isLoggedIn = false;
    client.on("error", ignore);
    client.connect((error: unknown) => (isLoggedIn = !error));
    socket.emit("connect");
    socket.onBytes(loginAnswer, loginAnswer.length);
    return isLoggedIn ? inspect(client, socket) : "its client does not log in as expected";
  } catch (error) {
    return `its client threw "${String(error)}" in a trial login`;
  } finally {
    socket?.destroy();
  }
}

function inspectTakeOver(client: Driver.Client, socket: ScriptedSocket): string | undefined {
  if (socket.written.slice(4, 8) !== protocolVersion3) return "it asks for another protocol";
  const fault = whyNotTakeOver(client);
  if (fault) return fault;
  if (socketOf(client) !== socket) return "its client wraps the socket that it is given";
  const key = cancelKeyOf(client);
  const keyParts = [key?.host, key?.port, key?.processID, key?.secretKey];
  if (!isSameList(keyParts, [config.host, config.port, processId, secretKey]))
    return "its client keeps another key than the server sent";

  const heard: unknown[] = [];
  client.on("notice", ({ message }) => heard.push(message));
  client.on("notification", ({ channel }) => heard.push(channel));
  const toDriver = takeOver(socket, ignore);
  toDriver(serverMessage("N", reportFields));
  toDriver(serverMessage("A", "\0\0\0\x01news\0\0"));
  if (!isSameList(heard, ["probe", "news"]))
    return "its parser does not take messages handed to it";

  socket.written = "";
  client.end(ignore);
  return socket.written === terminateMessage ? undefined : "its client does not end as expected";
}

function inspectErrorClass({ DatabaseError }: Pg): string | undefined {
  const error = readServerError(DatabaseError, Buffer.from(reportFields));
  const isRight = error instanceof Error && error.message === "probe" && error.code === "00000";
  return isRight ? undefined : "its DatabaseError takes other arguments";
}

export interface ProbeResult {
  /** Why the fast path cannot be used, as a clause about pg. Missing if it can. */
  readonly fastPathFault: string | undefined;
  /** Whether `withUtcAtStartup` puts the zone into the login message. */
  readonly sendsZoneAtStartup: boolean;
}

const results = new WeakMap<Pg["Client"], ProbeResult>();

/** Probes a driver the first time that it is given. */
export function probeDriver(driver: Pg): ProbeResult {
  const known = results.get(driver.Client);
  if (known) return known;
  const zoneFault = rehearse(withUtcAtStartup(driver.Client), (_, { written }) =>
    written.includes("user\0probe\0") && written.includes("TimeZone\0UTC\0")
      ? undefined
      : "its login message lacks the zone",
  );
  const fastPathFault = rehearse(
    driver.Client,
    (client, socket) => inspectTakeOver(client, socket) ?? inspectErrorClass(driver),
  );
  const result = { fastPathFault, sendsZoneAtStartup: zoneFault === undefined };
  results.set(driver.Client, result);
  return result;
}
