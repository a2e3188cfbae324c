// Chooses a connection's wire by trying it, so that no version of mysql2 has to be known.
import { cannotConnect } from "../../dialects/error-messages.js";
import { Errno, isServerError } from "../../dialects/mysql/errors.js";
import { UsageError } from "../../errors.js";
import { RawReading } from "../../rows/reading.js";
import { readText } from "../../rows/typed-cells.js";
import { within } from "../../support/deadline.js";
import { warnOfSlowPath } from "../slow-path-warning.js";
import { abandon, type Client } from "./client.js";
import { MysqlConnection, Rows } from "./connection.js";
import { driver } from "./login.js";
import { PublicWire } from "./public/wire.js";
import { hasPrivateParts } from "./socket/private-client.js";
import { SocketWire } from "./socket/wire.js";
import type { Wire } from "./wire.js";

/** How long a trial may take, in milliseconds. */
const trialLimit = 2000;

/** A single failed trial can be the network's fault, so the fast path gets two. */
const mostFailedTrials = 2;

/** What the trials have shown about one loaded copy of mysql2. */
interface Findings {
  socketWorks: boolean;
  publicWorks: boolean;
  failedSocketTrials: number;
  lastFailure?: unknown;
}

const findingsByPrototype = new WeakMap<object, Findings>();

function findingsOf(client: Client): Findings {
  const prototype: object = Object.getPrototypeOf(client);
  const known = findingsByPrototype.get(prototype);
  if (known) return known;
  const findings = { socketWorks: false, publicWorks: false, failedSocketTrials: 0 };
  findingsByPrototype.set(prototype, findings);
  return findings;
}

/** Sends values to the server and back, and then checks that the next request is still in step. */
async function runTrial(wire: Wire): Promise<void> {
  const rows = new Rows(new RawReading(), false);
  const statement = await wire.prepare("SELECT ?, ? LIMIT 1");
  await wire.execute(statement, [7, "trial"], rows);
  wire.close(statement);
  const { status } = await wire.ping();
  const answer = rows.result().flat().map(readText).join();
  if (answer !== "7,trial" || status === undefined)
    throw new TypeError("a trial query gave a wrong answer");
}

/** Aborts the wire when the connection fails, since mysql2 reports that only to some requests. */
function watched(client: Client, wire: Wire): Wire {
  client.on("error", (error) => wire.abort(error));
  return wire;
}

function unusable(cause?: unknown): UsageError {
  return new UsageError(
    "unsupported",
    "fromsql cannot use the private parts of this mysql2, nor send exact values through its TypedParameter. " +
      "Install the newest mysql2, and make sure that a pool that you pass in comes from that same copy.",
    { cause },
  );
}

/**
 * Returns the wire, or `undefined` if the trial failed, which leaves the connection in an unknown
 * state.
 */
async function triedSocketWire(wire: Wire, findings: Findings): Promise<Wire | undefined> {
  const failedBefore = findings.failedSocketTrials;
  try {
    if (!findings.socketWorks) await within(runTrial(wire), trialLimit);
    findings.socketWorks = true;
    return wire;
  } catch (error) {
    if (isServerError(error) && error.errno === Errno.tooManyStatements) throw error;
    // Trials that ran side by side count as one, since one cut in the network fails them all.
    findings.failedSocketTrials = Math.max(findings.failedSocketTrials, failedBefore + 1);
    findings.lastFailure = error;
    return undefined;
  }
}

async function triedPublicWire(client: Client, findings: Findings): Promise<Wire> {
  try {
    const types = driver().TypedParameter;
    if (types === undefined) throw new TypeError("mysql2 has no TypedParameter");
    const wire = watched(client, new PublicWire(client, types));
    if (!findings.publicWorks) await within(runTrial(wire), trialLimit);
    findings.publicWorks = true;
    return wire;
  } catch (error) {
    // The server may have been at fault all along, so the fast path gets another chance.
    const { lastFailure = error } = findings;
    findings.failedSocketTrials = 0;
    findings.lastFailure = undefined;
    // A wrong answer, or a value that the driver refuses, is a TypeError. All else comes from the
    // server or the network.
    const isDriversFault = error instanceof TypeError && !hasPrivateParts(client);
    throw isDriversFault ? unusable(error) : lastFailure;
  }
}

async function chooseWire(client: Client): Promise<Wire | undefined> {
  const findings = findingsOf(client);
  const isRuledOut = !findings.socketWorks && findings.failedSocketTrials >= mostFailedTrials;
  if (!isRuledOut && hasPrivateParts(client))
    return triedSocketWire(watched(client, new SocketWire(client)), findings);
  const wire = await triedPublicWire(client, findings);
  const reason = isRuledOut
    ? "a trial query failed on it"
    : "the driver's private parts have changed";
  warnOfSlowPath("mysql2", reason);
  return wire;
}

/**
 * Wraps a logged-in client in a connection with the fastest wire that works. If the trial fails,
 * the client is closed and `undefined` is returned, and the caller tries another client.
 */
export async function probe(client: Client): Promise<MysqlConnection | undefined> {
  let wire: Wire | undefined;
  try {
    wire = await chooseWire(client);
    return wire && new MysqlConnection(client, wire);
  } catch (error) {
    throw error instanceof UsageError ? error : cannotConnect("MySQL", error);
  } finally {
    if (wire === undefined) abandon(client);
  }
}
