// Drivers give SQLite's result code by name, by number or within the message.

const primary =
  `OK ERROR INTERNAL PERM ABORT BUSY LOCKED NOMEM READONLY INTERRUPT IOERR CORRUPT NOTFOUND FULL
  CANTOPEN PROTOCOL EMPTY SCHEMA TOOBIG CONSTRAINT MISMATCH MISUSE NOLFS AUTH FORMAT RANGE NOTADB`.split(
    /\s+/,
  );

/** The names of the extended codes, in the order of their second byte, which starts at 1. */
const extended: Record<string, string> = {
  BUSY: "RECOVERY SNAPSHOT TIMEOUT",
  LOCKED: "SHAREDCACHE VTAB",
  READONLY: "RECOVERY CANTLOCK ROLLBACK DBMOVED CANTINIT DIRECTORY",
  CORRUPT: "VTAB SEQUENCE INDEX",
  CONSTRAINT:
    "CHECK COMMITHOOK FOREIGNKEY FUNCTION NOTNULL PRIMARYKEY TRIGGER UNIQUE VTAB ROWID PINNED DATATYPE",
};

function nameOf(code: number): string | undefined {
  const name = primary[code & 0xff];
  const detail = name && extended[name]?.split(" ")[(code >> 8) - 1];
  return name && `SQLITE_${name}${detail ? `_${detail}` : ""}`;
}

const d1Message =
  /^D1_ERROR: (.*?)(?: at offset \d+)?: (SQLITE_\w+)(?: \(extended: (SQLITE_\w+)\))?$/s;

/** libSQL's server has codes and words of its own for what SQLite calls SQLITE_ERROR. */
const libsqlMessage =
  /^(?:(?:SQL_INPUT_ERROR|SQL_PARSE_ERROR|SQLITE_UNKNOWN): )+(?:SQL input error|SQL string could not be parsed|SQLite error): (.*?)(?: \(at offset -?\d+\))?$/s;
const libsqlSyntaxError = /^syntax error around L\d+:\d+: `(.*)`$/s;

/** Extracts SQLite's own message and the name of its code, as better-sqlite3 would report them. */
export function readResult(error: unknown): { message: string; code: string | undefined } {
  const { message = String(error), name, code, extendedCode, errcode, errno } = Object(error);
  const [, inner, outer, detail] = d1Message.exec(message) ?? [];
  if (inner !== undefined) return { message: inner, code: detail ?? outer };
  const reworded = libsqlMessage.exec(message)?.[1];
  if (reworded !== undefined) {
    // A refusal quotes the whole script, with every value in it.
    const original = reworded
      .replace(libsqlSyntaxError, 'near "$1": syntax error')
      .replace(/^(unsupported statement): .*/s, "$1");
    return { message: original, code: "SQLITE_ERROR" };
  }
  const named = [extendedCode, code].find((each) => /^SQLITE_/.test(each));
  const number = errcode ?? (name === "SQLiteError" ? errno : undefined);
  return {
    message: message.replace(/^(?:SQLITE_\w+: |SQLite error: )+/, ""),
    code: named ?? (typeof number === "number" ? nameOf(number) : undefined),
  };
}
