import assert from "node:assert/strict";
import { join } from "node:path";
import { Workspace } from "@fromsql/analyzer";
import ts from "typescript";
import { test } from "../../../test/harness/index.js";
import { makeProject, writeFiles } from "../../../test/hosts/project.js";

const migrations = [
  "CREATE SCHEMA app; CREATE TABLE a (id int PRIMARY KEY); CREATE TABLE broken (x nothing); SET search_path = app",
  "CREATE TABLE b (id int REFERENCES public.a); ALTER TABLE broken ADD y int; DROP TABLE missing",
  "SET search_path = ''; ALTER TABLE public.a ADD name text NOT NULL; CREATE TYPE public.mood AS ENUM ('a')",
  "CREATE TABLE c (m mood); ALTER TYPE mood ADD VALUE 'b'; CREATE INDEX CONCURRENTLY ON c (m)",
  "CREATE EXTENSION citext; ALTER TABLE c ADD mail citext",
];

test(
  "a schema that grows by a migration is what a fresh load of all of them gives",
  ({ folder }) => {
    const outcomeIn = (project) => {
      const { analysis } = new Workspace(ts).open(join(project, "main.ts"));
      const findings = analysis.findings().map(({ message }) => message);
      return { findings, catalog: [...analysis.states.values()][0].schema.catalog };
    };
    const projectWith = (files) =>
      makeProject(folder(), {
        "fromsql.config.json": '{ "dialect": "postgres", "schema": ["db"] }',
        "main.ts":
          'import { postgres } from "fromsql/postgres";\npostgres().exec`SELECT name FROM a, b`;',
        ...files,
      });
    const growing = projectWith({});
    const grown = migrations.map((text, at) => {
      writeFiles(growing, { [`db/${at}.sql`]: text });
      return outcomeIn(growing);
    });
    for (const count of [2, 4, 5]) {
      // The comment gives it a key of its own.
      const files = migrations
        .slice(0, count)
        .map((text, at) => [`db/${at}.sql`, `${text} -- ${count}`]);
      assert.deepEqual(grown[count - 1], outcomeIn(projectWith(Object.fromEntries(files))));
    }
  },
  { timeout: 180_000 },
);
