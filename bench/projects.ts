// One application, written for each contender: 200 tables, and distinct queries in files of ten.
import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { root, temporaryFolder } from "../test/harness/index.js";
import { makeProject } from "../test/hosts/project.js";

const tables = Array.from({ length: 200 }, (_, n) => n);
const each = (write) => tables.map(write).join("\n");

export const schema = each(
  (
    n,
  ) => `CREATE TABLE t${n} (id serial PRIMARY KEY, parent int NOT NULL, name${n} text NOT NULL, note text,
  active boolean NOT NULL, score float8 NOT NULL, created timestamptz NOT NULL);`,
);

const rowType = (n) =>
  `id: number; parent: number; name${n}: string; note: string | null; active: boolean; score: number; created: Date`;
const columns = (n) => `id, parent, name${n}, note, active, score, created`;

/** Each has five sorts of query, on the tables `a` and `b`. `k` makes the text distinct. */
const flavours = {
  fromsql: {
    models: `import { column, model } from "fromsql";
import { postgres } from "fromsql/postgres";
export const db = postgres();
${each(
  (
    n,
  ) => `export const t${n} = model({ id: column.int(), parent: column.int(), name${n}: column.text(), note: column.text().orNull(),
  active: column.boolean(), score: column.float(), created: column.timestamp() });`,
)}`,
    imports: 'import { column, tablename } from "fromsql";',
    queries: [
      (a, _, k) => `await m.db.query(m.t${a})\`FROM t${a} WHERE id = \${id} LIMIT ${k}\``,
      (a, _, k) =>
        `await m.db.query(m.t${a}.pick("id", "name${a}"))\`FROM t${a} WHERE active AND name${a} LIKE \${text} ORDER BY created DESC LIMIT ${k}\``,
      (a, b, k) =>
        `await m.db.query({ a: tablename("a", m.t${a}.pick("name${a}")), b: tablename("b", m.t${b}.pick("name${b}", "score")) })\`FROM t${a} a JOIN t${b} b ON b.parent = a.id WHERE a.id = \${id} LIMIT ${k}\``,
      (a, _, k) =>
        `await m.db.query({ parent: column.int(), top: column.float().orNull() })\`SELECT parent, max(score) AS top FROM t${a} WHERE id > \${id} GROUP BY parent LIMIT ${k}\``,
      (a, _, k) =>
        `await m.db.query(m.t${a}.pick("id"))\`UPDATE t${a} SET note = \${text}, score = ${k} WHERE id = \${id} RETURNING id\``,
    ],
  },
  SafeQL: {
    models: 'import postgres from "postgres";\nexport const sql = postgres();',
    imports: 'import { sql } from "./models.js";',
    queries: [
      (a, _, k) =>
        `await sql<{ ${rowType(a)} }[]>\`SELECT ${columns(a)} FROM t${a} WHERE id = \${id} LIMIT ${k}\``,
      (a, _, k) =>
        `await sql<{ id: number; name${a}: string }[]>\`SELECT id, name${a} FROM t${a} WHERE active AND name${a} LIKE \${text} ORDER BY created DESC LIMIT ${k}\``,
      (a, b, k) =>
        `await sql<{ name${a}: string; name${b}: string; score: number }[]>\`SELECT a.name${a}, b.name${b}, b.score FROM t${a} a JOIN t${b} b ON b.parent = a.id WHERE a.id = \${id} LIMIT ${k}\``,
      (a, _, k) =>
        `await sql<{ parent: number; top: number | null }[]>\`SELECT parent, max(score) AS top FROM t${a} WHERE id > \${id} GROUP BY parent LIMIT ${k}\``,
      (a, _, k) =>
        `await sql<{ id: number }[]>\`UPDATE t${a} SET note = \${text}, score = ${k} WHERE id = \${id} RETURNING id\``,
    ],
  },
  Kysely: {
    models: `import type { Kysely } from "kysely";
${each((n) => `interface T${n} { ${rowType(n)} }`)}
export declare const db: Kysely<{ ${each((n) => `t${n}: T${n};`)} }>;`,
    imports: "",
    queries: [
      (a, _, k) =>
        `await m.db.selectFrom("t${a}").selectAll().where("id", "=", id).limit(${k}).execute()`,
      (a, _, k) =>
        `await m.db.selectFrom("t${a}").select(["id", "name${a}"]).where("active", "=", true).where("name${a}", "like", text).orderBy("created", "desc").limit(${k}).execute()`,
      (a, b, k) =>
        `await m.db.selectFrom("t${a} as a").innerJoin("t${b} as b", "b.parent", "a.id").select(["a.name${a}", "b.name${b}", "b.score"]).where("a.id", "=", id).limit(${k}).execute()`,
      (a, _, k) =>
        `await m.db.selectFrom("t${a}").select((e) => ["parent", e.fn.max("score").as("top")]).where("id", ">", id).groupBy("parent").limit(${k}).execute()`,
      (a, _, k) =>
        `await m.db.updateTable("t${a}").set({ note: text, score: ${k} }).where("id", "=", id).returning("id").execute()`,
    ],
  },
  Drizzle: {
    models: `import * as c from "drizzle-orm/pg-core";
export declare const db: c.PgDatabase<c.PgQueryResultHKT>;
${each(
  (
    n,
  ) => `export const t${n} = c.pgTable("t${n}", { id: c.serial().primaryKey(), parent: c.integer().notNull(), name${n}: c.text().notNull(),
  note: c.text(), active: c.boolean().notNull(), score: c.doublePrecision().notNull(), created: c.timestamp().notNull() });`,
)}`,
    imports: 'import { and, desc, eq, gt, like, max } from "drizzle-orm";',
    queries: [
      (a, _, k) => `await m.db.select().from(m.t${a}).where(eq(m.t${a}.id, id)).limit(${k})`,
      (a, _, k) =>
        `await m.db.select({ id: m.t${a}.id, name: m.t${a}.name${a} }).from(m.t${a}).where(and(m.t${a}.active, like(m.t${a}.name${a}, text))).orderBy(desc(m.t${a}.created)).limit(${k})`,
      (a, b, k) =>
        `await m.db.select({ a: m.t${a}.name${a}, b: m.t${b}.name${b}, score: m.t${b}.score }).from(m.t${a}).innerJoin(m.t${b}, eq(m.t${b}.parent, m.t${a}.id)).where(eq(m.t${a}.id, id)).limit(${k})`,
      (a, _, k) =>
        `await m.db.select({ parent: m.t${a}.parent, top: max(m.t${a}.score) }).from(m.t${a}).where(gt(m.t${a}.id, id)).groupBy(m.t${a}.parent).limit(${k})`,
      (a, _, k) =>
        `await m.db.update(m.t${a}).set({ note: text, score: ${k} }).where(eq(m.t${a}.id, id)).returning({ id: m.t${a}.id })`,
    ],
  },
};

const compilerOptions = {
  strict: true,
  module: "nodenext",
  target: "es2022",
  lib: ["es2022"],
  types: [],
  skipLibCheck: true,
  noEmit: true,
};

export function generateProject(name, queryCount, defer) {
  const { models, imports, queries } = flavours[name];
  const files = {
    "tsconfig.json": JSON.stringify({ compilerOptions, include: ["src"] }),
    "fromsql.config.json": '{ "dialect": "postgres", "schema": ["schema.sql"] }',
    "schema.sql": schema,
    "src/models.ts": models,
  };
  for (let file = 0; file < queryCount / 10; file++) {
    const functions = Array.from({ length: 10 }, (_, at) => {
      const k = file * 10 + at;
      const table = Math.floor(k / 5) % tables.length;
      const query = queries[k % 5](table, (table + 1) % tables.length, k + 1);
      return `export async function q${k}(id: number, text: string) {\n  const rows = ${query};\n  return { ...rows[0] };\n}`;
    });
    files[`src/q${file}.ts`] = [imports, 'import * as m from "./models.js";', ...functions].join(
      "\n",
    );
  }
  const folder = makeProject(temporaryFolder(defer), files);
  for (const peer of ["postgres", "kysely", "drizzle-orm"]) {
    symlinkSync(join(root, "bench/node_modules", peer), join(folder, "node_modules", peer));
  }
  return folder;
}

/** Runs Node, which must succeed. Gives its output, and the milliseconds that it took. */
export function timeNode(args, cwd, variables = {}) {
  const started = performance.now();
  const env = { ...process.env, ...variables };
  const output = execFileSync(process.execPath, args, {
    cwd,
    env,
    encoding: "utf8",
    maxBuffer: 1e9,
    stdio: "pipe",
  });
  return { output, millis: performance.now() - started };
}
