// A small project, on which each host's editor features are tried.
import { makeProject } from "./project.js";

export const shopFiles = {
  "fromsql.config.json": '{ "dialect": "sqlite", "schema": ["db"] }',
  "db/1.sql": `CREATE TABLE users (id integer PRIMARY KEY, email text NOT NULL);
CREATE TABLE posts (id integer PRIMARY KEY, user_id int NOT NULL REFERENCES users (id));`,
  "db/2.sql": "",
  "models.ts": `import { column, model, table, type Database } from "fromsql";
export declare const db: Database;
export const User = model({ id: column.int(),
  email: column.text() });
export const users = table("users", User);`,
  "main.ts": `import { tablename } from "fromsql";
import { db, User } from "./models.js";
export const rows = db.query({ u: tablename("u", User) })\`FROM users u WHERE lower(u.email) = 'a'\`;
const held = db.query(User.pick("id"));
export const all = held\`SELECT * FROM posts\`;
`,
  "other.ts": `import { db } from "./models.js";
export const done = db.exec\`UPDATE users SET email = \${"a"}\`;`,
};

export const shop = (folder, files = {}, options = {}) =>
  makeProject(folder, { ...shopFiles, ...files }, options);
