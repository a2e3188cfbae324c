// How libSQL's server, sqld, reads SQL before SQLite sees it. The server parses the whole text first,
// refuses what would change a connection, and passes each statement on as it was written.
import Database from "better-sqlite3";

/** An error that the server reports inside an answer whose HTTP status is 200. */
export class HranaError extends Error {
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

const words = (list) => new Set(list.split(/\s+/));

const freePragmas = words(`table_list index_list table_info table_xinfo index_info index_xinfo
  pragma_list compile_options database_list function_list module_list encoding defer_foreign_keys
  foreign_keys foreign_key_list foreign_key_check collation_list data_version freelist_count
  integrity_check legacy_file_format page_count quick_check stats user_version`);

/** These pragmas may be read, but not set. The server refuses any pragma that is in neither list. */
const readablePragmas = words(`schema_version analysis_limit application_id auto_vacuum
  automatic_index busy_timeout cache_size cache_spill cell_size_check checkpoint_fullfsync fullfsync
  hard_heap_limit journal_mode journal_size_limit legacy_alter_table locking_mode max_page_count
  mmap_size page_size query_only read_uncommitted recursive_triggers reverse_unordered_selects
  secure_delete soft_heap_limit synchronous temp_store threads trusted_schema wal_autocheckpoint`);

const tokenPattern =
  /\s+|--[^\n]*|\/\*.*?(?:\*\/|$)|('[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|[\w$]+|.)/gsy;

/** Gives the text of each statement, with its tokens in lower case. */
function* split(sql) {
  let start = 0;
  let tokens = [];
  for (const match of sql.matchAll(tokenPattern)) {
    const token = match[1]?.toLowerCase();
    if (token === undefined) continue;
    const isTrigger = tokens[0] === "create" && tokens.slice(1, 3).includes("trigger");
    const isInBody = isTrigger && !(tokens.at(-1) === "end" && tokens.at(-2) === ";");
    if (token !== ";" || isInBody) {
      tokens.push(token);
      continue;
    }
    if (tokens.length > 0) yield { text: sql.slice(start, match.index), tokens };
    start = match.index + 1;
    tokens = [];
  }
  if (tokens.length > 0) yield { text: sql.slice(start), tokens };
}

function isRefused([verb, ...rest]) {
  if (verb === "create") return rest[0] === "temp" || rest[0] === "temporary";
  if (verb !== "pragma") return ["vacuum", "analyze", "attach"].includes(verb);
  const [name, argument] = rest[1] === "." ? rest.slice(2) : rest;
  return !freePragmas.has(name) && !(readablePragmas.has(name) && argument === undefined);
}

/**
 * The server's parser has SQLite's grammar, so an empty database stands in for it. That is opened
 * on first use, because Bun and Deno load this file too, and cannot run better-sqlite3.
 */
let parser;

function checkSyntax(text) {
  parser ??= new Database(":memory:");
  try {
    parser.prepare(text);
  } catch ({ message }) {
    const token = /^near "(.*)": syntax error$/s.exec(message)?.[1];
    if (token !== undefined) throw parseError(`syntax error around L1:1: \`${token}\``);
    if (/^(?:incomplete input|unrecognized token)/.test(message)) throw parseError(message);
  }
}

function parseError(reason) {
  return new HranaError("SQL_PARSE_ERROR", `SQL string could not be parsed: ${reason}`);
}

/** Gives the statements of a script, as SQLite is to run them. */
export function parseScript(sql) {
  return Array.from(split(sql), ({ text, tokens }) => {
    // libSQL's own READONLY is another word for DEFERRED, and does not stop a write.
    if (tokens[0] === "begin" && tokens.includes("readonly")) return "BEGIN DEFERRED";
    if (isRefused(tokens)) throw parseError(`unsupported statement: ${sql}`);
    checkSyntax(text);
    return text;
  });
}

export function parseStatement(sql) {
  const [text, second] = parseScript(sql);
  if (text === undefined)
    throw new HranaError("SQL_NO_STATEMENT", "SQL string does not contain any statement");
  if (second !== undefined)
    throw new HranaError("SQL_MANY_STATEMENTS", "SQL string contains more than one statement");
  return text;
}
