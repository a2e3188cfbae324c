import { connectWith, ignore, loginOfUrl } from "fromsql/internal";
import mysql, { type FieldPacket, type QueryError } from "mysql2/promise";
import type { Catalog, Description, Sort } from "../../catalog.js";
import { infer } from "../../sql/inference/infer.js";
import { Parser } from "../../sql/parser/parser.js";
import { cannotConnect, connectTimeout } from "../connecting.js";
import { SchemaFailure, type Engine, type SchemaSource } from "../protocol.js";
import { mysqlGrammar } from "./grammar.js";
import { readCatalog } from "./read-catalog.js";
import { readRules } from "./read-rules.js";
import { refusalOf } from "./refusals.js";

/**
 * The types by the protocol's type code. Strings are left out, as their code does not show what
 * they hold.
 */
const sortsByCode: Record<number, [name: string, Sort]> = {
  3: ["int", "integer"],
  5: ["double", "float"],
  7: ["timestamp", "instant"],
  8: ["bigint", "integer"],
  10: ["date", "day"],
  12: ["datetime", "instant"],
  246: ["decimal", "decimal"],
};

interface PreparedStatement {
  readonly statement: { columns: FieldPacket[]; parameters: unknown[] };
}

/**
 * Connects to a server. A user's statement is only prepared. The only queries that run are
 * fromsql's own, on information_schema.
 */
export async function open(source: SchemaSource): Promise<Engine> {
  const uri = "url" in source ? source.url : "";
  if (!/^(?:mysql2?|mariadb):\/\/[^/]*\/[^?]/i.test(uri)) {
    throw new SchemaFailure({
      message: "It holds no MySQL URL with a database, such as mysql://user@host/database.",
    });
  }
  let connection: mysql.Connection;
  try {
    connection = await connectWith(loginOfUrl(uri), (config) =>
      mysql.createConnection({ ...config, connectTimeout, flags: ["-LOCAL_FILES"] }),
    );
  } catch (error) {
    throw cannotConnect(error, "Start the server.");
  }
  connection.on("error", ignore);
  const rowsOf = async (sql: string): Promise<string[][]> =>
    (
      await connection.query({ sql, rowsAsArray: true, typeCast: (field) => field.string("utf8") })
    )[0] as never;

  let catalog: Catalog | undefined;
  let parser: Parser | undefined;

  return {
    async catalog() {
      parser = undefined;
      return (catalog = await readCatalog(rowsOf));
    },
    async describe(text): Promise<Description | null> {
      catalog ??= await readCatalog(rowsOf);
      parser ??= new Parser(mysqlGrammar, catalog, await readRules(rowsOf, catalog.tables), []);
      try {
        const { statement } = (await connection.prepare(text)) as unknown as PreparedStatement;
        connection.unprepare(text);
        const columns = statement.columns.map(({ name, columnType }) => {
          // Until a parameter has a value, the type of what is computed from it is a guess.
          const known = statement.parameters.length === 0 && sortsByCode[columnType!];
          return { name, ...(known && { type: { name: known[0], sort: known[1] } }) };
        });
        // MariaDB reports the columns of RETURNING only when the statement runs.
        return columns.length === 0 && /\bRETURNING\b/i.test(text)
          ? null
          : infer({ columns, parameters: [] }, mysqlGrammar.functions, () =>
              parser!.statement(text),
            );
      } catch (error) {
        if ((error as QueryError).fatal) throw error;
        const refusal = refusalOf(error as QueryError, text);
        return refusal ? { refusal, columns: [], parameters: [] } : null;
      }
    },
  };
}
