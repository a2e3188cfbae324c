// What only our own engine may be asked. On a user's server the trees would fill the log, and planning runs functions.
import type * as Library from "@electric-sql/pglite";
import { refusalIn, type Message, type PostgresSession } from "../engine.js";
import { rulesQuery, type PostgresRules } from "../read-rules.js";
import type { Objects } from "./expressions.js";
import { objectsQuery, TreeReader } from "./reader.js";

/** With these a tree comes as a notice, and nothing is logged. */
export const treeSettings = {
  debug_pretty_print: "off",
  log_min_messages: "panic",
  client_min_messages: "log",
};

const explain = "EXPLAIN (GENERIC_PLAN, COSTS OFF) ";
/** No index for ON CONFLICT, a join or a lock that cannot be done, the wrong kind of object, and constants that fail. */
const ofPlanner = /^(?:42P10|0A000|42809|22...)$/;
/** Planning takes as long as all the rest, so it is kept for an upsert, a lock, a FULL JOIN, a set operation or a computed constant. */
const mayBeRefused =
  /\{(?:ONCONFLICTEXPR|ROWMARKCLAUSE|SETOPERATIONSTMT|GROUPINGSET)|:jointype\s+2\s|:args\s+\(\{CONST[^{}]*\}(?:\s+\{CONST[^{}]*\})+\)/;
const hasIndexCondition = /:arbiterWhere\s+\{/;

/** The planner runs these on constants, and nothing can stop one that does not end. */
const riskyQuery = `SELECT coalesce(json_agg(p.oid::int8), '[]') FROM pg_proc p JOIN pg_language l ON l.oid = prolang
  WHERE p.oid >= 16384 AND provolatile <> 'v' AND lanname NOT IN ('c', 'internal')`;

/** It is broken into lines at spaces. */
function treeIn(parsed: readonly Message[]): string {
  return parsed.findLast(({ message }) => message === "rewritten parse tree:")?.detail ?? "()";
}

export function treeSession(
  send: (...parts: Uint8Array[]) => Promise<readonly Message[]>,
  read: PostgresSession["readJson"],
  serialize: typeof Library.protocol.serialize,
): PostgresSession {
  let risky = new Set<number>();
  let showsTrees = false;
  const showTrees = async (wanted: boolean): Promise<void> => {
    if (wanted !== showsTrees) await send(serialize.query(`SET debug_print_rewritten = ${wanted}`));
    showsTrees = wanted;
  };
  const readJson: PostgresSession["readJson"] = async (text) => {
    await showTrees(false);
    return read(text);
  };
  return {
    readJson,
    async parse(text) {
      await showTrees(true);
      return send(serialize.parse({ text }), serialize.describe({ type: "S" }), serialize.sync());
    },
    async reader(catalog, typeOf) {
      risky = new Set((await readJson(riskyQuery)) as number[]);
      const rules = (await readJson(rulesQuery(true))) as PostgresRules[];
      const objects = (await readJson(objectsQuery)) as Objects;
      const reader = new TreeReader(catalog, rules, { ...objects, typeOf });
      return (_text, parsed) => reader.statement(treeIn(parsed).replaceAll("\n", " "));
    },
    async plan(text, parsed) {
      const tree = treeIn(parsed);
      if (!mayBeRefused.test(tree)) return undefined;
      const called = [...tree.matchAll(/:(?:op)?funcid\s+(\d+)/g)].map(([, oid]) => Number(oid));
      const isPlannable = /^\(\{QUERY\s+:commandType\s+[1-5]\s/.test(tree);
      if (!isPlannable || called.some((oid) => risky.has(oid))) return undefined;
      await showTrees(false);
      const refusal = refusalIn(await send(serialize.query(explain + text)), explain + text);
      if (!refusal || !ofPlanner.test(refusal.code!)) return undefined;
      // A plan for given values may do what the generic one cannot.
      const dependsOnValues =
        tree.includes("{PARAM") &&
        (refusal.code!.startsWith("22") ||
          refusal.message.startsWith("FULL JOIN") ||
          hasIndexCondition.test(tree));
      if (dependsOnValues) return undefined;
      const offset = refusal.offset ?? -1;
      return { ...refusal, offset: offset < explain.length ? undefined : offset - explain.length };
    },
  };
}
