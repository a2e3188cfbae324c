import { readdir, readFile } from "node:fs/promises";
import { sql, type Database } from "fromsql";
import { postgres } from "fromsql/postgres";
import { sqlite } from "fromsql/sqlite";
import { heading, printStatement } from "./print.js";

const url = process.env.DATABASE_URL;
export const dialect = url ? "postgres" : "sqlite";

/** On PostgreSQL the blog lives in a schema of its own for one run, so that no table of yours is touched. */
export const schema = url ? `fromsql_playground_${process.pid}` : "main";

function inOwnSchema(address: string): string {
  const own = new URL(address);
  const given = own.searchParams.get("options") ?? "";
  own.searchParams.set("options", `${given} -c search_path=${schema}`);
  return own.href;
}

async function migrate(db: Database): Promise<void> {
  const folder = new URL(`../migrations/${dialect}/`, import.meta.url);
  for (const name of (await readdir(folder)).sort()) {
    await db.execScript(await readFile(new URL(name, folder), "utf8"));
  }
}

export async function withBlog(run: (db: Database) => Promise<void>): Promise<void> {
  const options = { onQuery: printStatement, logParams: true };
  const db = url ? postgres(inOwnSchema(url), options) : sqlite(":memory:", options);
  heading(`Migrate a new ${dialect} database`);
  if (url) await db.exec`CREATE SCHEMA ${sql.identifier(schema)}`;
  try {
    await migrate(db);
    await run(db);
  } finally {
    if (url) await db.exec`DROP SCHEMA ${sql.identifier(schema)} CASCADE`;
    await db.close();
  }
}
