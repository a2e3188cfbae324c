// This file manages the MySQL session settings that fromsql's encoding, decoding, lexing, error
// parsing and transaction control depend on. All are read on connecting, and again after any SQL
// that may set one.
import { UsageError } from "../../errors.js";
import { RawReading } from "../../rows/reading.js";
import { readText } from "../../rows/typed-cells.js";
import type { Connection } from "../../session/adapter.js";
import type { Syntax } from "../../statement/lexer.js";
import type { Parameter } from "../../statement/text-dialect.js";
import { mysqlText } from "./text.js";

/**
 * SQL for a value that tells a server from others behind the same address. The end of a UUID is
 * chosen anew each time that the server starts.
 */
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

/** The settings that the server reports for a session. */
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

/**
 * Chooses the connection's collation. A CAST has that collation, and cannot be compared with a
 * column that has another, unless one of the two is binary.
 */
function collationFor(
  { collation_connection: own, collation_database: tables }: Settings,
  isChosen: boolean,
): string {
  const isFit = own.startsWith("utf8mb4_");
  if (isFit && (isChosen || own !== driversCollation)) return own;
  return tables.startsWith("utf8mb4_") && !tables.endsWith("_bin") ? tables : driversCollation;
}

/** A requirement on a session's settings, with the assignments that meet it and that undo them. */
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

/** Turning autocommit on commits, so this pin is not applied while a transaction is open. */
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
    // Only SET NAMES also gives parameters the collation of literals.
    set: (_, collation) => `NAMES utf8mb4 COLLATE ${collation}`,
    setBack({ character_set_client: client, character_set_connection: connection, ...rest }) {
      const odd = client === connection ? "" : `, character_set_client = ${client}`;
      return `NAMES ${connection} COLLATE ${rest.collation_connection}, character_set_results = ${rest.character_set_results}${odd}`;
    },
  },
  {
    // This is the only mode that changes a parameter. All others are the user's choice, and stay.
    holds: (settings) => !modesOf(settings).includes("EMPTY_STRING_IS_NULL"),
    set(settings) {
      const kept = modesOf(settings).filter((mode) => mode !== "EMPTY_STRING_IS_NULL");
      // While this mode is on, '' means NULL, so an empty list of modes is written as 0.
      return `sql_mode = ${kept.length > 0 ? `'${kept.join()}'` : "0"}`;
    },
    setBack: ({ sql_mode }) => `sql_mode = '${sql_mode}'`,
  },
  autocommit,
  // Otherwise a COMMIT begins the next transaction, or ends the connection.
  pinned("completion_type", "NO_CHAIN", /^NO_CHAIN$/),
  // The name of a broken constraint can only be parsed from the English text of a message.
  pinned("lc_messages", "en_US", /^en_/),
  // A lower limit would silently cut results short, including those that read a write back.
  pinned("sql_select_limit", "18446744073709551615", /^\d{19,}$/),
  // Nested rows come through GROUP_CONCAT. This is the most that a packet can hold.
  pinned("group_concat_max_len", "1073741824", /^\d{10,}$/),
  // `queryPage` assumes that short values are sorted in full. 1024 is the server's default.
  pinned("max_sort_length", "1024", /^\d{4,}$/),
];

/** Returns how the session reads quotes, or `undefined` if it reads them in the default way. */
export function syntaxOf(settings: Settings): Syntax | undefined {
  const modes = modesOf(settings);
  if (modes.includes("NO_BACKSLASH_ESCAPES")) return { ...mysqlText.syntax, backslashQuotes: "" };
  if (modes.includes("ANSI_QUOTES")) return { ...mysqlText.syntax, backslashQuotes: "'" };
  return undefined;
}

/** Replaces BEGIN with START TRANSACTION in MariaDB's Oracle mode, where BEGIN starts a block. */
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

/** Whether a statement may change the meaning of statements that are already prepared. */
export function spoilsPrepared(text: string): boolean {
  return meaningOfText.test(text);
}

export function changesSettings(text: string): boolean {
  return spoilsPrepared(text) || otherSettings.test(text);
}

interface Session extends Pick<Connection, "query" | "state"> {
  runText(text: string): Promise<void>;
}

/** Keeps one session's settings as fromsql needs them, and remembers how to restore them. */
export class SessionSettings {
  /** The settings that the server last reported, before fromsql corrected them. */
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

  /**
   * Reads and corrects the settings of a session that is new to fromsql. The assignments in `more`
   * are sent in the same SET.
   */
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

  /** Reads and corrects the settings again, after SQL that may have changed them. */
  async settle(): Promise<void> {
    await this.#pin(await readSettings(this.#session), []);
  }

  /** Returns the statement that restores the original settings, or `undefined` if none was changed. */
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
