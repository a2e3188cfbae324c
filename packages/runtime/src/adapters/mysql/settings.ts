import type { Connection } from "../../database/adapter.js";
import { RawReading } from "../../database/decode/reading.js";
import { readText } from "../../database/decode/typed-cells.js";

/** What the server says of a session. */
export interface Settings {
  readonly id: number;
  /** Tells this server from the others that its address may lead to. */
  readonly server: string;
  readonly zone: string;
  readonly charsets: readonly [client: string, connection: string, results: string];
  readonly collation: string;
}

const settingsQuery = {
  text:
    "SELECT CONNECTION_ID(), CONCAT_WS(' ', @@hostname, @@port, @@server_id), @@time_zone, " +
    "@@collation_connection, @@character_set_client, @@character_set_connection, @@character_set_results",
  reusable: true,
  writes: false,
};

export async function readSettings(connection: Pick<Connection, "query">): Promise<Settings> {
  const [cells] = await connection.query(settingsQuery, [], new RawReading());
  const [id, server, zone, collation, ...charsets] = cells!.map((cell) => readText(cell ?? "NULL"));
  return {
    id: Number(id),
    server: server!,
    zone: zone!,
    collation: collation!,
    charsets: charsets as never,
  };
}

/**
 * TIMESTAMP columns are converted through the session's zone and DATETIME columns are not, and a
 * parameter does not show which it is for. Only in UTC do both keep their instants.
 */
export function areOurs({ zone, charsets }: Settings): boolean {
  return (zone === "+00:00" || zone === "UTC") && charsets.every((name) => name === "utf8mb4");
}

/** NAMES, since only that also gives parameters the collation of literals. */
export function setOurs({ collation }: Settings): string {
  const kept = collation.startsWith("utf8mb4_") ? collation : "utf8mb4_unicode_ci";
  return `SET time_zone = '+00:00', NAMES utf8mb4 COLLATE ${kept}`;
}

export function setBack({
  zone,
  collation,
  charsets: [client, connection, results],
}: Settings): string {
  const odd = client === connection ? "" : `, character_set_client = ${client}`;
  return `SET time_zone = '${zone}', NAMES ${connection} COLLATE ${collation}, character_set_results = ${results}${odd}`;
}

/** For a connection that fromsql opened. The server drops a client that is slow to read, as a loop over chunks may be. */
export function setFirst(settings: Settings): string {
  return `${setOurs(settings)}, autocommit = 1, net_write_timeout = 86400`;
}

/** Whether a statement may change our settings, or the meaning of what is prepared. */
export function changesSettings(text: string): boolean {
  return /\b(?:use|names|charset|character[_ ]set\w*|time_zone|sql_mode)\b/i.test(text);
}
