import {
  dialectByName,
  dialectNames,
  keyOf,
  skipBrackets,
  statementHeads,
  type DialectName,
  type Token,
} from "fromsql/internal";
import type ts from "typescript";
import type { Check, FindingKind, Report } from "../reports/check.js";
import { checkStatements } from "../reports/variants.js";
import { handleOf, openerOf } from "../source/handles.js";
import { constantValue, rangeOf, unwrap, type Source } from "../source/source.js";
import { isSureBefore } from "../source/statements.js";
import type { QueryUsage, RuntimeCall } from "../source/usages.js";

/** A SET that is followed by one of these words does not change the session's state. */
const notOfSession = new Set([
  "GLOBAL",
  "PERSIST",
  "PERSIST_ONLY",
  "PASSWORD",
  "DEFAULT",
  "STATEMENT",
]);

const lockFunction =
  /^(?:PG_(?:TRY_)?ADVISORY_(?:UN)?LOCK(?:_SHARED|_ALL)?|GET_LOCK|RELEASE_LOCK)$/;

const useOwn = "Run it, and the calls that need it, inside db.withConnection(async (own) => …).";

interface State {
  readonly at: number;
  readonly message: string;
}

function stateIn(code: readonly Token[]): State | undefined {
  const keys = code.map(keyOf);
  const [verb, second = ""] = keys;
  const onPool = (what: string, at: number, advice = useOwn): State => ({
    at,
    message: `${what} reaches one of the pool's connections by chance, and later calls may get another. ${advice}`,
  });
  if (verb === "LISTEN") return onPool("LISTEN", 0, "Use db.listen(channel, callback).");
  if (verb === "SET" && !notOfSession.has(second) && !keys.slice(1, 4).includes("GLOBAL")) {
    const isOfTransaction = ["LOCAL", "TRANSACTION", "CONSTRAINTS"].includes(second);
    return onPool(
      `SET${isOfTransaction ? ` ${second}` : ""}`,
      0,
      isOfTransaction ? "Run it inside db.transaction." : useOwn,
    );
  }
  if (verb === "USE") return onPool("USE", 0);
  const makesTemporary = (at: number): boolean =>
    verb === "CREATE"
      ? at <= 3 && /^(?:TABLE|VIEW|SEQUENCE)$/.test(keys[at + 1]!)
      : verb === "SELECT" && keys[at - 1] === "INTO" && keys[at + 1] !== "FROM";
  const temporary = keys.findIndex((key, at) => /^TEMP(?:ORARY)?$/.test(key) && makesTemporary(at));
  if (temporary !== -1) return onPool("A temporary table", temporary);
  const isRun = verb === "SELECT" || verb === "FROM" || verb === "WITH" || verb === "DO";
  const lock = keys.findIndex((key, at) => isRun && lockFunction.test(key) && keys[at + 1] === "(");
  if (lock !== -1) return onPool("A session's lock", lock);
  const setting = keys.findIndex(
    (key, at) => isRun && key === "SET_CONFIG" && keys[skipBrackets(code, at + 1) - 2] === "FALSE",
  );
  return setting === -1 ? undefined : onPool("A setting", setting);
}

/** Returns the dialect of the pool that a method is called on, if the handle is certainly a pool. */
function poolOf(source: Source, method: ts.Expression): DialectName | undefined {
  const handle = handleOf(source, method);
  const opener = handle && openerOf(source, handle)?.name;
  return dialectNames.find((name) => name === opener && !dialectByName(name).isEmbedded);
}

function checkQuery(source: Source, query: QueryUsage): Report[] {
  const { node, call, method } = query;
  if (method === "compile") return [];
  return checkStatements(source, query, (statement) => {
    const state = stateIn(statement.code);
    const isOnPool =
      state &&
      isSureBefore(statement, state.at + 1) &&
      poolOf(source, call?.expression ?? node.tag);
    return isOnPool ? [{ range: statement.code[state.at]!.range, message: state.message }] : [];
  });
}

/**
 * Reports a script that only sets session state. A script has one connection throughout, so one
 * that goes on to use what it sets is fine.
 */
function checkScript(source: Source, { node }: RuntimeCall): Report[] {
  const argument = node.arguments[0]!;
  const script = unwrap(source, constantValue(source, argument) ?? argument);
  const dialect = source.ts.isStringLiteralLike(script) && poolOf(source, node.expression);
  if (!dialect) return [];
  const states = Array.from(statementHeads(script.text, dialectByName(dialect).syntax), stateIn);
  if (states.length === 0 || states.includes(undefined)) return [];
  return [{ range: rangeOf(argument), subject: node, message: states[0]!.message }];
}

const check: Check = (source, { queries, calls }) => [
  ...queries.flatMap((query) => checkQuery(source, query)),
  ...calls.flatMap((call) => (call.name === "execScript" ? checkScript(source, call) : [])),
];

export const sessionState = {
  code: "session-state",
  number: 770015,
  severity: "warning",
  summary: "What lasts for a session is run on a pool, where it reaches one connection by chance",
  check,
} as const satisfies FindingKind;
