// A project without findings, and the changes that each give it one. They reach a query in every
// way that a cache could overlook.
import { existsSync, mkdirSync, renameSync, rmSync, symlinkSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import { makeProject, writeFiles } from "./project.js";

const json = JSON.stringify;
const config = (...schema) => json({ dialect: "sqlite", schema });
const manifest = (filter) => json({ type: "module", imports: { "#filter": `./app/${filter}.ts` } });
const paths = (target) => ({ paths: { "@tags": [target] } });
const options = (tags) => ({
  module: "preserve",
  strict: true,
  lib: ["es2020"],
  types: [],
  plugins: [{ name: "@fromsql/ts-plugin" }],
  ...paths(tags),
});
const tags = (name) =>
  `import { column } from "fromsql"; export const Tags = { ${name}: column.int() };`;
const declaredTags = (name) =>
  `import type { Column } from "fromsql"; export declare const Tags: { ${name}: Column<number, "int", undefined, undefined, never> };`;
const filter = (text) => `import { sql } from "fromsql"; export const filter = sql\`${text}\`;`;
const query = (text) => `import { db } from "../lib/src/db"; db.exec\`${text}\`;`;
const readsTags = (from) =>
  `import { db } from "../lib/src/db"; import { Tags } from "${from}"; db.query(Tags)\`FROM users\`;`;
const usesFilter = (from, table) =>
  `import { db } from "../lib/src/db"; import { filter } from "${from}"; db.exec\`DELETE FROM ${table} WHERE \${filter}\`;`;

/** The application has no config of its own, and takes the one above its handle. */
const files = {
  "package.json": manifest("by-title"),
  "tsconfig.json": json({ extends: "./base.json", include: ["app"] }),
  "base.json": json({ compilerOptions: options("./lib/good.ts") }),
  ".gitignore": "scripts/old.ts\n",
  "lib/fromsql.config.json": config("db"),
  "lib/db/1.sql": "CREATE TABLE users (id integer PRIMARY KEY, email text);",
  "lib/db/2.sql": "CREATE TABLE posts (id integer PRIMARY KEY, name text);",
  "lib/db/3.sql": "ALTER TABLE posts RENAME name TO title;",
  "lib/other.sql": "CREATE TABLE users (id integer PRIMARY KEY);",
  "lib/src/db.ts": 'import type { Database } from "fromsql"; export declare const db: Database;',
  "lib/tags/index.ts": tags("id"),
  "lib/good.ts": tags("id"),
  "lib/bad.ts": tags("di"),
  "node_modules/shared/package.json": json({ types: "good.d.ts" }),
  "node_modules/shared/good.d.ts": declaredTags("id"),
  "node_modules/shared/bad.d.ts": declaredTags("di"),
  "node_modules/.store/good/index.d.ts": declaredTags("id"),
  "node_modules/.store/bad/index.d.ts": declaredTags("di"),
  "node_modules/linked": { linkTo: ".store/good" },
  "app/a-query.ts": query("SELECT email FROM users"),
  "app/by-email.ts": filter("email > ''"),
  "app/by-title.ts": filter("title > ''"),
  "app/by-folder.ts": readsTags("../lib/tags"),
  "app/by-link.ts": readsTags("linked"),
  "app/by-package.ts": readsTags("shared"),
  "app/by-paths.ts": readsTags("@tags"),
  "app/posts.ts": usesFilter("#filter", "posts"),
  "app/users.ts": usesFilter("./by-email", "users"),
  "scripts/old.ts": query("SELECT gone FROM users"),
};

/** Each maps a path to its new text, to a link, to the file that is moved there, or to `undefined` for a deletion. */
export const breakingChanges = {
  "a query is misspelt": { "app/a-query.ts": query("SELECT emial FROM users") },
  "a faulty file is added": { "app/new.ts": query("SELECT wrong") },
  "a faulty script is added outside the tsconfig": { "scripts/new.ts": query("SELECT wrong") },
  "git stops ignoring a faulty script": { ".gitignore": "scripts/none.ts\n" },
  "a model is misspelt": { "lib/tags/index.ts": tags("di") },
  "a fragment is misspelt": { "app/by-email.ts": filter("emial > ''") },
  "a package's model is misspelt": { "node_modules/shared/good.d.ts": declaredTags("di") },
  "a new file shadows an imported folder": { "lib/tags.ts": tags("di") },
  "a migration loses a column": { "lib/db/1.sql": "CREATE TABLE users (id integer PRIMARY KEY);" },
  "a migration is added": { "lib/db/9.sql": "ALTER TABLE users DROP email;" },
  "a migration is deleted": { "lib/db/3.sql": undefined },
  "a migration is renamed to run first": { "lib/db/0.sql": { from: "lib/db/3.sql" } },
  "the config names another schema": { "lib/fromsql.config.json": config("other.sql") },
  "a config appears above the queries": { "app/fromsql.config.json": config("../lib/other.sql") },
  "a nearer config appears above the handle": {
    "lib/src/fromsql.config.json": config("../other.sql"),
  },
  "an extended tsconfig maps a path elsewhere": {
    "base.json": json({ compilerOptions: options("./lib/bad.ts") }),
  },
  "a nearer tsconfig appears": {
    "app/tsconfig.json": json({ compilerOptions: options("../lib/bad.ts") }),
  },
  "the manifest resolves an import elsewhere": { "package.json": manifest("by-email") },
  "a package's manifest names other types": {
    "node_modules/shared/package.json": json({ types: "bad.d.ts" }),
  },
  "a linked package leads elsewhere": { "node_modules/linked": { linkTo: ".store/bad" } },
};

/** Changes that leave the project without findings. `n` makes each text a new one. */
export const harmlessChanges = {
  "a file is written": (n) => ({ "app/extra.ts": query(`SELECT ${n} FROM users`) }),
  "a file is deleted": () => ({ "app/extra.ts": undefined }),
  "a query is edited": (n) => ({ "app/a-query.ts": query(`SELECT email FROM users LIMIT ${n}`) }),
  "a migration is written": (n) => ({ "lib/db/5.sql": `CREATE TABLE t${n % 2} (id int);` }),
  "the config is edited": (n) => ({ "lib/fromsql.config.json": config(n % 2 ? "db" : "./db") }),
  "a log is written": (n) => ({ "check.log": String(n) }),
};

/** Every text is padded to this, so that any edit keeps the file's size. */
const fileSize = 400;

export class ChangingProject {
  #contents = new Map();
  #times = new Map();
  #clock = 1_700_000_000;

  constructor(folder) {
    this.folder = makeProject(folder, {});
    this.apply(files);
  }

  /** Gives the change that undoes this one. With `keepsTime`, an edited file keeps its modification time. */
  apply(change, { keepsTime = false } = {}) {
    const undo = {};
    for (const [name, content] of Object.entries(change)) {
      const path = join(this.folder, name);
      if (content?.from) {
        renameSync(join(this.folder, content.from), path);
        undo[content.from] = { from: name };
        continue;
      }
      undo[name] = this.#contents.get(name);
      this.#contents.set(name, content);
      if (typeof content === "string") {
        if (!keepsTime || !existsSync(path)) this.#times.set(name, ++this.#clock);
        writeFiles(this.folder, { [name]: content.padEnd(fileSize) });
        utimesSync(path, this.#times.get(name), this.#times.get(name));
        continue;
      }
      rmSync(path, { force: true });
      if (content?.linkTo) {
        mkdirSync(dirname(path), { recursive: true });
        symlinkSync(content.linkTo, path);
      }
    }
    return undo;
  }
}
