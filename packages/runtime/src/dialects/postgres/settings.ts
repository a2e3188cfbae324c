// This file manages the PostgreSQL session settings that fromsql's encoding, decoding and lexing
// depend on. All are read when a connection is first used, and then watched for changes.
import type { Syntax } from "../../statement/lexer.js";
import { postgresText } from "./text.js";

interface Pin {
  accepts(value: string): boolean;
  readonly value: string;
  /** Whether the server reports each change of this setting to the client. */
  readonly isReported: boolean;
}

const pins: Record<string, Pin> = {
  // Setting only "ISO" leaves the order of day and month in input as it is.
  DateStyle: { accepts: (value) => value.startsWith("ISO"), value: "ISO", isReported: true },
  // Below 1, a float's text is rounded.
  extra_float_digits: { accepts: (value) => Number(value) > 0, value: "3", isReported: false },
  // With array_nulls off, NULL in an array's text is read as the string "NULL".
  array_nulls: { accepts: (value) => value === "on", value: "on", isReported: false },
};

const names = [...Object.keys(pins), "client_encoding", "standard_conforming_strings"];

/** This query returns the server's process id and version, and then a cell for each setting. */
export const settingsQuery = `SELECT pg_backend_pid(), version(), ${names.map((name) => `current_setting('${name}', true)`).join(", ")}`;

const changesUnreported = /extra_float_digits|array_nulls|\b(?:reset|discard)\s+all\b/i;

const backslashSyntax: Syntax = { ...postgresText.syntax, backslashQuotes: "'" };

export class SessionSettings {
  /**
   * A statement that corrects the wrong or uncertain settings until its transaction ends. Usually
   * there are none, and this is `undefined`.
   */
  prelude: string | undefined;
  /** The session's syntax if a backslash escapes in every string, and otherwise `undefined`. */
  syntax: Syntax | undefined;
  isUtf8 = true;
  readonly #wrong = new Set<string>();

  /** Records the settings from their cells in the result of `settingsQuery`. */
  read(cells: readonly unknown[]): void {
    names.forEach((name, at) => typeof cells[at] === "string" && this.note(name, cells[at]));
  }

  note(name: string, value: string): void {
    if (name === "client_encoding") this.isUtf8 = /^(?:utf-?8|unicode)$/i.test(value);
    if (name === "standard_conforming_strings")
      this.syntax = value === "off" ? backslashSyntax : undefined;
    if (Object.hasOwn(pins, name)) this.#mark([name], !pins[name]!.accepts(value));
  }

  /**
   * Marks the settings that the server does not report as permanently uncertain, if this statement
   * may change them.
   */
  watch(text: string): void {
    if (changesUnreported.test(text))
      this.#mark(
        Object.keys(pins).filter((name) => !pins[name]!.isReported),
        true,
      );
  }

  /**
   * Returns the statements that correct the settings once and for all, and assumes that the caller
   * runs them. This is only for a session that fromsql does not share.
   */
  takeCorrections(): string[] {
    const wrong = [...this.#wrong];
    this.#mark(wrong, false);
    return wrong.map((name) => `SET ${name} = ${pins[name]!.value}`);
  }

  #mark(some: readonly string[], isWrong: boolean): void {
    for (const name of some) this.#wrong[isWrong ? "add" : "delete"](name);
    const calls = [...this.#wrong].map(
      (name) => `set_config('${name}', '${pins[name]!.value}', true)`,
    );
    this.prelude = calls.length > 0 ? `SELECT ${calls.join(", ")}` : undefined;
  }
}
