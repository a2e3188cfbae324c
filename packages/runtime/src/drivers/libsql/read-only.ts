// libSQL's server refuses PRAGMA query_only, and its BEGIN READONLY does not stop a write.
// So a read-only transaction checks each statement before it is sent.
import { syntax } from "../../dialects/sqlite/statements.js";
import { isCode, keyOf, lex, type Token } from "../../statement/lexer.js";
import { effectOf, splitStatements } from "../../statement/outline.js";

const writingVerbs = new Set(["CREATE", "ALTER", "DROP", "REINDEX", "ANALYZE", "VACUUM"]);

/** Given a value, these pragmas store it in the database. */
const storedPragmas = /^\W?(?:user_version|schema_version|application_id)\W?$/i;

function writes(code: readonly Token[]): boolean {
  const verb = keyOf(code[0]);
  if (verb !== "PRAGMA") return writingVerbs.has(verb) || effectOf(code) === "writes";
  return code.slice(0, -1).some((token) => storedPragmas.test(token.text));
}

/** Throws what SQLite itself throws under PRAGMA query_only, if a statement in the text would write. */
export function refuseWrites(text: string): void {
  if (!splitStatements(lex(text, syntax).filter(isCode)).some(writes)) return;
  throw Object.assign(new Error("attempt to write a readonly database"), {
    code: "SQLITE_READONLY",
  });
}
