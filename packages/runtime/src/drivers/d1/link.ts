import { readResult } from "../../dialects/sqlite/result-codes.js";
import { foreignKeysIn } from "../../dialects/sqlite/scripts.js";
import {
  oneStatement,
  statementTexts,
  syntax,
  withStrictNames,
} from "../../dialects/sqlite/statements.js";
import { UsageError } from "../../errors.js";
import { keyOf } from "../../statement/lexer.js";
import { statementHeads } from "../../statement/outline.js";
import { ignore } from "../../support/objects.js";
import type { Link, Request } from "../remote-sqlite/link.js";
import { forD1 } from "./parameters.js";

interface D1Statement {
  bind(...params: unknown[]): D1Statement;
  raw(options: { columnNames: true }): Promise<[string[]?, ...unknown[][]]>;
}

export interface Binding {
  prepare(text: string): D1Statement;
  batch(statements: D1Statement[]): Promise<{ results: object[] }[]>;
}

const limits: [RegExp, string][] = [
  [
    /^(?:statement too long|out of memory)/,
    ". D1 takes a statement of up to 100 KB and some thousand values. Write many rows with insertMany, and pass a list as one array.",
  ],
  [
    /^string or blob too big/,
    ". D1 takes 2 MB in a value or a row, nested rows included. Read or write less at once.",
  ],
  [/^too many columns/, ". D1 takes 100 columns in a table or a result. Pick fewer attributes."],
  [/^too many terms in compound/, ". D1 takes 5 of them."],
];

/** D1 gives no code for a fault between the Worker and the database. */
const lostAnswers =
  /network connection lost|\breset\b|overloaded|cannot resolve|fetch failed|disconnected|internal error|failed to parse body/i;

const controlVerbs = /^(?:BEGIN|COMMIT|END|ROLLBACK|SAVEPOINT|RELEASE)$/;

function refuseUnsupported(text: string): void {
  const [head] = statementHeads(text, syntax);
  if (controlVerbs.test(keyOf(head![0]))) {
    throw new UsageError(
      "unsupported",
      "D1 has no transactions that stay open between statements. Nothing was run. Each statement is all or none " +
        "by itself, and so is each insertMany, upsertMany and execScript.",
    );
  }
  if (foreignKeysIn(head!) === false) {
    throw new UsageError(
      "unsupported",
      "D1 ignores PRAGMA foreign_keys = OFF, so dropping a table would delete the rows that refer to it. Nothing was run. " +
        "PRAGMA defer_foreign_keys = ON puts off the checks to the end of a script, but not ON DELETE CASCADE.",
    );
  }
}

/**
 * Splits a script into statements. A batch is already a transaction, so a BEGIN and COMMIT around
 * the whole script are dropped.
 */
function statementsIn(script: string): string[] {
  const texts = [...statementTexts(script)];
  const isWrapped = /^BEGIN\b/i.test(texts[0] ?? "") && /^(?:COMMIT|END)\b/i.test(texts.at(-1)!);
  return isWrapped ? texts.slice(1, -1) : texts;
}

export function d1Link(binding: Binding): Link {
  const prepare = (request: Request): D1Statement => {
    const { text, params } = forD1(request);
    return binding.prepare(text).bind(...params);
  };
  return {
    title: "D1",
    inTransaction: false,
    integers: async () => "number",
    async run(request) {
      const [names = [], ...rows] = await prepare(request).raw({ columnNames: true });
      return { names, rows };
    },
    async batch(requests) {
      const answers = await binding.batch(requests.map(prepare));
      return answers.map(({ results }) => results.map((row) => Object.values(row)));
    },
    async script(script) {
      const texts = statementsIn(script);
      texts.forEach(refuseUnsupported);
      if (texts.length === 0) return;
      await binding.batch(
        texts.map((text) => binding.prepare(withStrictNames(oneStatement(text)))),
      );
    },
    needsScript: (text) => (refuseUnsupported(text), false),
    isLost(error) {
      const { message, code } = readResult(error);
      return code === undefined && lostAnswers.test(message);
    },
    adviceOn: (error) =>
      limits.find(([pattern]) => pattern.test(readResult(error).message))?.[1] ?? "",
    discard: ignore,
  };
}
