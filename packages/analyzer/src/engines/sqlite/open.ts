import type { Database, SQLite3Error } from "@sqlite.org/sqlite-wasm";
import { noGaps, type Catalog, type Gaps, type Refusal } from "../../catalog.js";
import { platformsOf, standInsOf } from "../../migrations/platforms/index.js";
import { statementsIn } from "../../migrations/split-statements.js";
import { infer } from "../../sql/inference/infer.js";
import { Parser } from "../../sql/parser/parser.js";
import { Loading } from "../loading.js";
import type { Engine, FileSource, Progress, SchemaSource } from "../protocol.js";
import { sqliteGrammar, typeNamed } from "./grammar.js";
import { loadSqlite, missingFunction } from "./load-schema.js";
import { readTables } from "./read-catalog.js";
import { readRules } from "./read-rules.js";
import { sqliteSignatures } from "./signatures.js";
import { sqliteTraits } from "./traits.js";
import { startSqlite } from "./wasm.js";

export async function open(source: SchemaSource, progress: Progress): Promise<Engine> {
  const { database, capi } = await startSqlite("url" in source ? source.url : undefined);
  const used = "files" in source ? platformsOf("sqlite", source.files, source.platforms) : [];
  for (const name of [...source.functions, ...used.flatMap(({ functions = [] }) => functions)]) {
    database.createFunction(name, () => null, { arity: -1, deterministic: true, innocuous: true });
  }

  const attempt = (text: string, action: () => void): Refusal | undefined => {
    try {
      return void action();
    } catch (error) {
      const message = (error as Error).message.replace(
        /^SQLITE_\w+: sqlite3 result code \d+: /,
        "",
      );
      // A crash or a lack of memory says nothing about the statement, and must not be kept as an answer.
      const { name, resultCode } = error as SQLite3Error;
      if (name !== "SQLite3Error" || resultCode === capi.SQLITE_NOMEM)
        throw new Error(message, { cause: error });
      const byte = (
        capi as unknown as { sqlite3_error_offset(of: Database): number }
      ).sqlite3_error_offset(database);
      return {
        message,
        offset: byte < 0 ? undefined : Buffer.from(text).toString("utf8", 0, byte).length,
      };
    }
  };
  const run = (text: string): Refusal | undefined => attempt(text, () => database.exec(text));
  const load = (from: FileSource): Gaps => {
    for (const text of standInsOf(used, from.files)) run(text);
    const loading = new Loading(from, used, progress);
    loading.standIns = database.selectValues(
      "SELECT 'main.' || name FROM sqlite_schema",
    ) as string[];
    const definitionOf = (table: string): string | undefined =>
      database.selectValue(
        "SELECT sql FROM sqlite_schema WHERE type = 'table' AND name = ? COLLATE NOCASE",
        [table],
      ) as string | undefined;
    loadSqlite(statementsIn(from.files, sqliteTraits), loading, run, definitionOf);
    return loading.gaps;
  };
  const gaps = "files" in source ? load(source) : noGaps;

  const readCatalog = (): Catalog => {
    const doubtfulNames = [
      ...gaps.doubtfulNames,
      ...source.functions.map((name) => name.toLowerCase()),
    ];
    const tables = readTables(database, doubtfulNames);
    const functions = database.selectValues(
      "SELECT DISTINCT name FROM pragma_function_list ORDER BY 1",
    ) as string[];
    const types = ["blob", "integer", "numeric", "real", "text"].map(typeNamed);
    return {
      dialect: "sqlite",
      tables,
      functions,
      signatures: sqliteSignatures,
      types,
      ...gaps,
      doubtfulNames,
    };
  };
  let parser: Parser | undefined;
  const makeParser = (catalog: Catalog): Parser => {
    const aggregates = database.selectValues(
      "SELECT name FROM pragma_function_list WHERE type <> 's'",
    ) as string[];
    const rules = catalog.tables.map((table) => readRules(database, table));
    return new Parser(sqliteGrammar, catalog, rules, aggregates);
  };

  return {
    catalog: async () => readCatalog(),
    async describe(text) {
      let names: string[] = [];
      const refusal = attempt(text, () => {
        const statement = database.prepare(text);
        names = statement.columnCount > 0 ? statement.getColumnNames() : [];
        statement.finalize();
      });
      const isOwnLimit =
        refusal !== undefined &&
        (missingFunction.test(refusal.message) ||
          /^no such (?:module|collation|tokenizer)/.test(refusal.message) ||
          // better-sqlite3 is built to take ORDER BY and LIMIT in a write.
          (/^near "(?:ORDER|LIMIT)"/i.test(refusal.message) &&
            /\b(?:UPDATE|DELETE)\b/i.test(text)));
      if (isOwnLimit) return null;
      const description = { columns: names.map((name) => ({ name })), parameters: [] };
      if (refusal) return { refusal, ...description };
      return infer(description, sqliteGrammar.functions, () =>
        (parser ??= makeParser(readCatalog())).statement(text),
      );
    },
  };
}
