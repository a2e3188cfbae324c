// The session of the embedded PostgreSQL, which prints each statement's parse tree and may plan it.
// A user's server is asked for neither: the trees would fill its log, and planning runs functions.
import type * as Library from "@electric-sql/pglite";
import { refusalIn, type Message, type PostgresSession } from "../engine.js";
import { rulesQuery, type PostgresRules } from "../read-rules.js";
import type { OidLookup } from "./expressions.js";
import { isCertainFailure, shouldPlan, unsafeFunctionsQuery } from "./planning.js";
import { oidLookupQuery, TreeReader } from "./reader.js";

/** With these settings, a tree is sent to the client as a notice, and nothing is logged. */
export const treeSettings = {
  debug_pretty_print: "off",
  log_min_messages: "panic",
  client_min_messages: "log",
};

const explainPrefix = "EXPLAIN (GENERIC_PLAN, COSTS OFF) ";

/**
 * The tree among the answers to a Parse message, or an empty list if there is none. PostgreSQL wraps
 * the text by putting line breaks in place of spaces.
 */
function treeIn(messages: readonly Message[]): string {
  return messages.findLast(({ message }) => message === "rewritten parse tree:")?.detail ?? "()";
}

/** Makes the session. `send` sends messages of the wire protocol, and gives the answers. */
export function treeSession(
  send: (...parts: Uint8Array[]) => Promise<readonly Message[]>,
  queryJson: PostgresSession["readJson"],
  serialize: typeof Library.protocol.serialize,
): PostgresSession {
  let unsafeFunctions = new Set<number>();
  let printsTrees = false;
  const setPrintsTrees = async (wanted: boolean): Promise<void> => {
    if (wanted === printsTrees) return;
    await send(serialize.query(`SET debug_print_rewritten = ${wanted}`));
    printsTrees = wanted;
  };
  const readJson: PostgresSession["readJson"] = async (text) => {
    await setPrintsTrees(false);
    return queryJson(text);
  };
  return {
    readJson,
    async parse(text) {
      await setPrintsTrees(true);
      return send(serialize.parse({ text }), serialize.describe({ type: "S" }), serialize.sync());
    },
    async reader(catalog, typeOf) {
      unsafeFunctions = new Set((await readJson(unsafeFunctionsQuery)) as number[]);
      const rules = (await readJson(rulesQuery(true))) as PostgresRules[];
      const oids = (await readJson(oidLookupQuery)) as Omit<OidLookup, "typeOf">;
      const reader = new TreeReader(catalog, rules, { ...oids, typeOf });
      return (_text, parsed) => reader.readStatement(treeIn(parsed).replaceAll("\n", " "));
    },
    async plan(text, parsed) {
      const tree = treeIn(parsed);
      if (!shouldPlan(tree, unsafeFunctions)) return undefined;
      await setPrintsTrees(false);
      const explain = explainPrefix + text;
      const refusal = refusalIn(await send(serialize.query(explain)), explain);
      if (refusal === undefined || !isCertainFailure(refusal, tree)) return undefined;
      // The error's offset counts from the start of EXPLAIN, which is not part of the user's text.
      const { offset } = refusal;
      const isInText = offset !== undefined && offset >= explainPrefix.length;
      return { ...refusal, offset: isInText ? offset - explainPrefix.length : undefined };
    },
  };
}
