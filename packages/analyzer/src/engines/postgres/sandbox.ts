// Serves an empty PGlite on loopback, and notes each statement that changes its schema.
import type * as Library from "@electric-sql/pglite";
import { PGLiteSocketServer } from "@electric-sql/pglite-socket";
import { platforms } from "../../migrations/platforms/index.js";
import { statementsIn } from "../../migrations/split-statements.js";
import { transactionControl } from "../loading.js";
import type { Sandbox } from "../sandbox.js";
import { bundledExtensions, startPglite } from "./pglite.js";
import { standInType } from "./remedies.js";
import { postgresTraits } from "./traits.js";

/**
 * This SQL logs each schema change. The log is a table, so that what is rolled back is gone from it
 * too. A text that holds many statements is logged once.
 */
const recorder = `
  CREATE SCHEMA fromsql_snapshot;
  CREATE TABLE fromsql_snapshot.log (n serial PRIMARY KEY, at timestamptz, query text, path text);
  CREATE FUNCTION fromsql_snapshot.note() RETURNS event_trigger LANGUAGE plpgsql SECURITY DEFINER AS $$ BEGIN
    INSERT INTO fromsql_snapshot.log (at, query, path)
    SELECT statement_timestamp(), current_query(), current_setting('search_path')
    WHERE NOT EXISTS (
      SELECT FROM (SELECT * FROM fromsql_snapshot.log ORDER BY n DESC LIMIT 1) last
      WHERE last.at = statement_timestamp() AND last.query = current_query());
  END $$;
  CREATE EVENT TRIGGER fromsql_snapshot ON ddl_command_start EXECUTE FUNCTION fromsql_snapshot.note();
  ALTER EVENT TRIGGER fromsql_snapshot ENABLE ALWAYS`;

/**
 * Returns an operator class that lets a GiST index be declared on a type. Nothing searches by it.
 */
const indexable = (
  type: string,
): string => `CREATE OPERATOR CLASS ${type}_ops DEFAULT FOR TYPE ${type} USING gist AS
  FUNCTION 1 gist_box_consistent(internal, box, smallint, oid, internal), FUNCTION 2 gist_box_union(internal, internal),
  FUNCTION 5 gist_box_penalty(internal, internal, internal), FUNCTION 6 gist_box_picksplit(internal, internal),
  FUNCTION 7 gist_box_same(box, box, internal)`;

/** Lets CREATE EXTENSION succeed for the extensions that a platform stands in for. */
function installStandIns({ Module: { FS } }: Library.PGlite): void {
  for (const { name, extensions, types = [], standIns = [] } of platforms) {
    if (!extensions?.test(name.toLowerCase())) continue;
    const path = `/pglite/share/postgresql/extension/${name.toLowerCase()}`;
    const statements = [
      ...types.flatMap((type) => [standInType(type), indexable(type)]),
      ...standIns.map(({ sql }) => sql),
    ];
    FS.writeFile(`${path}.control`, "default_version = '1'\nrelocatable = true\n");
    FS.writeFile(`${path}--1.sql`, statements.join(";\n"));
  }
}

const movesRows = /^(?:INSERT|UPDATE|DELETE|MERGE|COPY)\b/;

/** Splits a text into statements, and drops those that change rows or that it rolls back itself. */
function lastingPartsOf(query: string): string[] {
  const kept: string[] = [];
  const savepoints = new Map<string, number>();
  let committed = 0;
  for (const { head, text } of statementsIn([{ path: "", text: query }], postgresTraits)) {
    const last = head.split(" ").at(-1)!;
    if (/^(?:COMMIT|END)\b/.test(head)) committed = kept.length;
    else if (head.startsWith("SAVEPOINT ")) savepoints.set(last, kept.length);
    else if (/^(?:ROLLBACK|ABORT)\b/.test(head))
      kept.length = Math.min(
        kept.length,
        /\bTO\b/.test(head) ? (savepoints.get(last) ?? 0) : committed,
      );
    else if (!movesRows.test(head) && !transactionControl.test(head)) kept.push(text);
  }
  return kept;
}

export async function openSandbox(): Promise<Sandbox> {
  const database = await startPglite(bundledExtensions());
  installStandIns(database);
  await database.exec(recorder);
  const [{ path: firstPath }] = (
    await database.query<{ path: string }>("SELECT current_setting('search_path') AS path")
  ).rows as [{ path: string }];
  const server = new PGLiteSocketServer({
    db: database,
    host: "127.0.0.1",
    port: 0,
    maxConnections: 100,
  });
  let hasConnected = false;
  server.addEventListener("connection", () => (hasConnected = true));
  await server.start();
  const [host, port] = server.getServerConn().split(":");
  const user = "postgres";
  return {
    url: `postgres://${user}:${user}@${host}:${port}/postgres`,
    variables: {
      ...Object.fromEntries(
        Object.keys(process.env)
          .filter((name) => /^PG[A-Z]+$/.test(name))
          .map((name) => [name, undefined]),
      ),
      ...{
        PGHOST: host,
        PGPORT: port,
        PGUSER: user,
        PGPASSWORD: user,
        PGDATABASE: "postgres",
        PGSSLMODE: "disable",
      },
    },
    async schema() {
      if (!hasConnected) return undefined;
      await database.exec("ROLLBACK; RESET ROLE");
      const { rows } = await database.query<{ query: string; path: string }>(
        "SELECT query, path FROM fromsql_snapshot.log ORDER BY n",
      );
      return rows.flatMap(({ query, path }, at) => [
        ...(path && path !== (rows[at - 1]?.path ?? firstPath)
          ? [`SET search_path = ${path}`]
          : []),
        ...lastingPartsOf(query),
      ]);
    },
    async close() {
      await server.stop();
      await database.close();
    },
  };
}
