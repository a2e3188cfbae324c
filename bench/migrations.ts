import { readFileSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "../test/harness/index.js";
import { startLanguageServer, uriOf } from "../test/hosts/language-server.js";
import { makeProject, writeFiles } from "../test/hosts/project.js";
import { compare } from "./measure.js";

const migration = (
  n,
) => `CREATE TABLE m${n} (id serial PRIMARY KEY, parent int ${n > 0 ? `REFERENCES m${n - 1}` : ""}, name text NOT NULL UNIQUE, at timestamptz DEFAULT now());
  CREATE INDEX ON m${n} (parent); ALTER TABLE m${n} ADD note text;`;

/** The times until a finding shows: with 300 migrations to load, and then with one more. */
async function session(round, defer) {
  const files = Array.from({ length: 300 }, (_, n) => [
    `db/${n}.sql`,
    `${migration(n)} -- ${round}`,
  ]);
  const project = makeProject(temporaryFolder(defer), {
    ...Object.fromEntries(files),
    "fromsql.config.json": '{ "dialect": "postgres", "schema": ["db"] }',
    "main.ts":
      'import { postgres } from "fromsql/postgres";\npostgres().exec`SELECT note, wrong FROM m7`;',
  });
  const path = join(project, "main.ts");
  const server = await startLanguageServer(
    { workspace: { didChangeWatchedFiles: { dynamicRegistration: true } } },
    defer,
  );
  const timeUntil = (word, action) =>
    new Promise((resolve) => {
      const started = performance.now();
      server.connection.onNotification("textDocument/publishDiagnostics", ({ diagnostics }) => {
        if (diagnostics.some(({ message }) => message.includes(`"${word}" does not`)))
          resolve(performance.now() - started);
      });
      action();
    });
  const all = await timeUntil("wrong", () => server.open(path, readFileSync(path, "utf8")));
  writeFiles(project, { "db/300.sql": "ALTER TABLE m7 DROP note" });
  const changes = [{ uri: uriOf(join(project, "db/300.sql")), type: 1 }];
  const one = await timeUntil("note", () =>
    server.connection.sendNotification("workspace/didChangeWatchedFiles", { changes }),
  );
  return { all, one };
}

export async function* migrationsSuite({ defer }) {
  process.env.FROMSQL_CACHE_DIR = temporaryFolder(defer);
  yield async () => {
    const rounds = [];
    // The first also makes the empty database, which all later ones start from.
    for (let round = 0; round < 4; round++) rounds.push(await session(round, defer));
    const samples = {
      fromsql: rounds.slice(1).map(({ one }) => one),
      "loading all": rounds.slice(1).map(({ all }) => all),
    };
    return compare(
      { work: "from a new migration on top of 300 to findings", target: 0.25 },
      samples,
    );
  };
}
