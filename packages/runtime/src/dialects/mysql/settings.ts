// The session contract on MySQL: each setting that fromsql's encoding, decoding, lexing, error
// parsing or transaction control rests on. All are read at connect, and again after SQL that may set one.
import { UsageError } from "../../errors.js";
import { RawReading } from "../../rows/reading.js";
import { readText } from "../../rows/typed-cells.js";
import type { Connection } from "../../session/adapter.js";
import type { Syntax } from "../../statement/lexer.js";
import type { Parameter } from "../../statement/text-dialect.js";
import { mysqlText } from "./text.js";

/** Tells a server from the others that its address may lead to. The end of a UUID is drawn at each start. */
export const serverIdentity =
  "MD5(CONCAT_WS(' ', @@hostname, @@port, @@server_id, RIGHT(UUID(), 17)))";

const variables = [
  "time_zone",
  "character_set_client",
  "character_set_connection",
  "character_set_results",
  "collation_connection",
  "collation_database",
  "sql_mode",
  "autocommit",
  "completion_type",
  "lc_messages",
  "sql_select_limit",
  "group_concat_max_len",
  "max_sort_length",
  "max_allowed_packet",
  "version",
] as const;

/** What the server says of a session. */
export type Settings = Readonly<Record<"id" | "server" | (typeof variables)[number], string>>;

const settingsQuery = {
  text: `SELECT CONNECTION_ID(), ${serverIdentity}, ${variables.map((name) => `@@${name}`).join(", ")} LIMIT 1`,
  reusable: true,
  writes: false,
};

export async function readSettings(connection: Pick<Connection, "query">): Promise<Settings> {
  const [cells] = await connection.query(settingsQuery, [], new RawReading());
  const entries = ["id", "server", ...variables].map((name, at) => [
    name,
    readText(cells![at] ?? "NULL"),
  ]);
  return Object.fromEntries(entries) as Settings;
}

const driversCollation = "utf8mb4_unicode_ci";

/** A CAST has the connection's collation, and cannot be compared with a column that has another, unless one is binary. */
function collationFor(
  { collation_connection: own, collation_database: tables }: Settings,
  isChosen: boolean,
): string {
  const isFit = own.startsWith("utf8mb4_");
  if (isFit && (isChosen || own !== driversCollation)) return own;
  return tables.startsWith("utf8mb4_") && !tables.endsWith("_bin") ? tables : driversCollation;
}

/** One thing that must hold in a session, with the assignments that make it so and that undo it. */
export interface Pin {
  holds(settings: Settings, collation: string): boolean;
  set(settings: Settings, collation: string): string;
  setBack(original: Settings): string;
}

function pinned(name: keyof Settings, value: string, holds: RegExp): Pin {
  const assign = (text: string): string => `${name} = ${/^\d+$/.test(text) ? text : `'${text}'`}`;
  return {
    holds: (settings) => holds.test(settings[name]),
    set: () => assign(value),
    setBack: (original) => assign(original[name]),
  };
}

/** Turning it on commits, so it waits while a transaction is open. */
export const autocommit = pinned("autocommit", "1", /^(?:1|ON)$/);

const modesOf = ({ sql_mode }: Settings): string[] => sql_mode.split(",");

export const pins: readonly Pin[] = [
  // TIMESTAMP columns are converted through the session's zone and DATETIME columns are not, and a
  // parameter does not show which it is for. Only in UTC do both keep their instants.
  pinned("time_zone", "+00:00", /^(?:\+00:00|UTC)$/),
  {
    holds: (settings, collation) =>
      settings.collation_connection === collation &&
      settings.character_set_client === "utf8mb4" &&
      settings.character_set_results === "utf8mb4",
    // NAMES, since only that also gives parameters the collation of literals.
    set: (_, collation) => `NAMES utf8mb4 COLLATE ${collation}`,
    setBack({ character_set_client: client, character_set_connection: connection, ...rest }) {
      const odd = client === connection ? "" : `, character_set_client = ${client}`;
      return `NAMES ${connection} COLLATE ${rest.collation_connection}, character_set_results = ${rest.character_set_results}${odd}`;
    },
  },
  {
    // The one mode that changes a parameter. All others are the user's choice, and stay.
    holds: (settings) => !modesOf(settings).includes("EMPTY_STRING_IS_NULL"),
    set(settings) {
      const kept = modesOf(settings).filter((mode) => mode !== "EMPTY_STRING_IS_NULL");
      // In this very mode, '' is NULL.
      return `sql_mode = ${kept.length > 0 ? `'${kept.join()}'` : "0"}`;
    },
    setBack: ({ sql_mode }) => `sql_mode = '${sql_mode}'`,
  },
  autocommit,
  // Otherwise a COMMIT begins the next transaction, or ends the connection.
  pinned("completion_type", "NO_CHAIN", /^NO_CHAIN$/),
  // Constraints are told only in the words of a message.
  pinned("lc_messages", "en_US", /^en_/),
  // It would cut results short without a word, those that read a write back too.
  pinned("sql_select_limit", "18446744073709551615", /^\d{19,}$/),
  // Nested rows come through GROUP_CONCAT. This is the most that a packet can hold.
  pinned("group_concat_max_len", "1073741824", /^\d{10,}$/),
  // A page takes it for granted that short values are sorted in full. This is the server's default.
  pinned("max_sort_length", "1024", /^\d{4,}$/),
];

/** Unset where quotes are read as by default. */
export function syntaxOf(settings: Settings): Syntax | undefined {
  const modes = modesOf(settings);
  if (modes.includes("NO_BACKSLASH_ESCAPES")) return { ...mysqlText.syntax, backslashQuotes: "" };
  if (modes.includes("ANSI_QUOTES")) return { ...mysqlText.syntax, backslashQuotes: "'" };
  return undefined;
}

/** In MariaDB's Oracle mode, BEGIN starts a block. */
export function spellBegin(text: string, settings: Settings | undefined): string {
  const isOracle = settings?.sql_mode.includes("ORACLE");
  return isOracle
    ? text.replace(/^((?:SET TRANSACTION [A-Z ]+; )?)BEGIN$/, "$1START TRANSACTION")
    : text;
}

function isMariaDb({ version }: Settings): boolean {
  return version.includes("MariaDB");
}

const numberOrTime = /^\s*[+-]?[\d.][\d\s.:/+eETZ-]*$/;
const plainValue = /^(?:0|-?[1-9]\d{0,14}|\d{4}-\d\d-\d\d(?: \d\d:\d\d:\d\d(?:\.\d+)?)?)$/;

/**
 * MySQL, unlike MariaDB, converts a value to the type that its parameter had at the last run, before it
 * sees that a migration has changed that. So "1.50" could be stored as "1.5", and needs a new statement.
 */
export function mayConvert(params: readonly Parameter[], settings: Settings | undefined): boolean {
  if (settings === undefined || isMariaDb(settings)) return false;
  return params.some((param) =>
    typeof param === "string"
      ? numberOrTime.test(param) && !plainValue.test(param)
      : typeof param === "number" && !Number.isSafeInteger(param),
  );
}

const meaningOfText =
  /\b(?:use|names|charset|character[_ ]set\w*|collation_\w+|sql_mode|execute)\b/i;
const otherSettings =
  /\b(?:time_zone|autocommit|completion_type|lc_messages|sql_select_limit|group_concat_max_len|max_sort_length|call)\b/i;

/** Whether a statement may change the meaning of what is prepared. */
export function spoilsPrepared(text: string): boolean {
  return meaningOfText.test(text);
}

export function changesSettings(text: string): boolean {
  return spoilsPrepared(text) || otherSettings.test(text);
}

interface Session extends Pick<Connection, "query" | "state"> {
  runText(text: string): Promise<void>;
}

/** Keeps one session to the contract, and remembers how to give it back as it was. */
export class SessionSettings {
  /** As last read, before they were set right. */
  current: Settings | undefined;
  syntax: Syntax | undefined;
  isMariaDb = false;
  readonly #session: Session;
  readonly #changed = new Set<Pin>();
  #original: Settings | undefined;
  #collation = "";

  constructor(session: Session) {
    this.#session = session;
  }

  /** For a session of which nothing is known. `more` are further assignments. */
  async adopt(choosesCollation: boolean, more: readonly string[] = []): Promise<void> {
    const settings = (this.#original = await readSettings(this.#session));
    this.#collation = collationFor(settings, choosesCollation);
    this.#changed.clear();
    if (!autocommit.holds(settings, "") && this.#session.state !== "idle") {
      throw new UsageError(
        "transaction-control",
        "The pool gave a connection with autocommit off and a transaction open, in which nothing would be stored. " +
          "It was closed. Commit or roll back before you release a connection.",
      );
    }
    await this.#pin(settings, more);
  }

  /** After SQL that may have changed them. */
  async settle(): Promise<void> {
    await this.#pin(await readSettings(this.#session), []);
  }

  /** The statement that undoes what was set, if anything was. */
  undoing(): string | undefined {
    const assignments = [...this.#changed].map((pin) => pin.setBack(this.#original!));
    return assignments.length > 0 ? `SET ${assignments.join(", ")}` : undefined;
  }

  async #pin(settings: Settings, more: readonly string[]): Promise<void> {
    this.current = settings;
    this.syntax = syntaxOf(settings);
    this.isMariaDb = isMariaDb(settings);
    const isIdle = this.#session.state === "idle";
    const broken = pins.filter(
      (pin) => !pin.holds(settings, this.#collation) && (isIdle || pin !== autocommit),
    );
    for (const pin of broken) this.#changed.add(pin);
    const assignments = [...broken.map((pin) => pin.set(settings, this.#collation)), ...more];
    if (assignments.length > 0) await this.#session.runText(`SET ${assignments.join(", ")}`);
  }
}
