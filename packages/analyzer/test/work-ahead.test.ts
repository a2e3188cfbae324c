import assert from "node:assert/strict";
import { join } from "node:path";
import { Workspace } from "@fromsql/analyzer";
import ts from "typescript";
import { test } from "../../../test/harness/index.js";
import { makeProject } from "../../../test/hosts/project.js";

const numbers = Array.from({ length: 24 }, (_, n) => n);
const fileOf = (n) => `import { column } from "fromsql";
import { db } from "./db.js";
export const wrong = db.query({ id: column.int() })\`FROM users WHERE missing_${n} = 1\`;
export const right = db.query({ id: column.int() })\`FROM users LIMIT ${n}\`;
`;

test(
  "a file has its own findings, in whatever order files are checked, and whichever are skipped",
  ({ folder }) => {
    const orders = [numbers, numbers.toReversed(), numbers.filter((n) => n % 7 === 3)];
    for (const [round, order] of orders.entries()) {
      const cwd = makeProject(folder(), {
        "fromsql.config.json": '{ "dialect": "postgres", "schema": ["schema.sql"] }',
        // A schema of its own, of which nothing is cached.
        "schema.sql": `CREATE TABLE users (id int PRIMARY KEY, unused_${round} text);`,
        "db.ts": 'import { postgres } from "fromsql/postgres";\nexport const db = postgres();\n',
        ...Object.fromEntries(numbers.map((n) => [`q${n}.ts`, fileOf(n)])),
      });
      const workspace = new Workspace(ts);
      for (const n of order) {
        const { findings, checked } = workspace.open(join(cwd, `q${n}.ts`)).analysis.report();
        const named = findings.map(({ message }) => /missing_\d+/.exec(message)?.[0]);
        assert.deepEqual([checked, named], [2, [`missing_${n}`]]);
      }
    }
  },
  { timeout: 180_000 },
);
