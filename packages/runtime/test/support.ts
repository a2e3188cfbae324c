import assert from "node:assert/strict";
import { column, FromsqlError, model, sql, table } from "fromsql";
import { isMysql, lacks } from "../../../test/harness/index.js";

export { testEverywhere, testOn } from "../../../test/harness/databases.js";
export {
  host,
  isAwkward,
  isMysql,
  isRemote,
  lacks,
  pass,
  root,
  test,
} from "../../../test/harness/index.js";

export const User = model({ id: column.int(), name: column.text(), age: column.int().orNull() });
export const Post = model({
  id: column.int(),
  userId: column.int("user_id"),
  name: column.text(),
});
export const users = table("users", User);
export const posts = table("posts", Post);

export const ada = { id: 1, name: "Ada", age: 36 };
export const bob = { id: 2, name: "Bob", age: null };
export const cy = { id: 3, name: "Cy", age: 9 };

/** Ada has the posts 1 and 2, Bob has the post 3, and Cy has none. */
export async function seed({ db, types, dialect }) {
  // An awkward MariaDB counts in steps. On PostgreSQL, a key that is given would leave the sequence behind.
  const [id, ...ids] = dialect === "mysql" ? ["id, ", "1, ", "2, ", "3, "] : ["", "", "", ""];
  await db.execScript(`
    CREATE TABLE users (id ${types.key}, name ${types.name} NOT NULL UNIQUE, age int, CONSTRAINT sane_age CHECK (age >= 0));
    CREATE TABLE posts (id ${types.key}, user_id bigint NOT NULL, name text NOT NULL, FOREIGN KEY (user_id) REFERENCES users (id));
    INSERT INTO users (${id}name, age) VALUES (${ids[0]}'Ada', 36), (${ids[1]}'Bob', NULL), (${ids[2]}'Cy', 9);
    INSERT INTO posts (${id}user_id, name) VALUES (${ids[0]}1, 'Notes'), (${ids[1]}1, 'Engines'), (${ids[2]}2, 'Hello');
  `);
}

/** A quoted name, in whichever quotes the database has. */
export const quoted = sql.identifier;

/** A statement's text with MySQL's quotes made the standard ones. */
export const standard = (text) => text.replaceAll("`", '"');

const digits = (at) =>
  `JSON_TABLE('[0,1,2,3,4,5,6,7,8,9]', '$[*]' COLUMNS (d int PATH '$')) t${at}`;
const places = Array.from({ length: 11 }, (_, at) => 10 - at);

/** The numbers from 1 on. Neither server sends a row before a recursion ends, and only MariaDB has sequences. */
export const endlessOnMysql = isMysql
  ? `SELECT /*+ NO_BNL() */ STRAIGHT_JOIN 1 + ${places.map((at) => `t${at}.d * ${10 ** at}`).join(" + ")} AS n FROM ${places.map(digits)}`
  : "SELECT seq AS n FROM seq_1_to_100000000000";

export const endless = (dialect) =>
  dialect === "mysql"
    ? sql.unsafe(endlessOnMysql)
    : sql`WITH RECURSIVE t (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t) FROM t`;

/** MySQL has no UPDATE … RETURNING. */
export const withReturning = ["sqlite", "postgres"];

export async function names(db) {
  return (await db.query(User)`FROM users ORDER BY id`).map(({ name }) => name);
}

function check(error, code, message) {
  if (!(error instanceof FromsqlError)) throw error;
  assert.equal(error.code, code, `expected ${code}, got ${error.stack}`);
  if (message) assert.match(error.message, message);
  return error;
}

/** Takes the promise and not a function, so that an error thrown at once fails the test. */
export function rejection(promise, code, message) {
  return promise.then(
    () => assert.fail(`expected a rejection with ${code}`),
    (error) => check(error, code, message),
  );
}

export function thrown(action, code, message) {
  try {
    action();
  } catch (error) {
    return check(error, code, message);
  }
  assert.fail(`expected ${code} to be thrown`);
}

export async function gather(chunks) {
  const all = [];
  for await (const chunk of chunks) all.push(chunk);
  return all;
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export function signal() {
  let fire;
  const fired = new Promise((resolve) => (fire = resolve));
  return { fire, fired };
}

/** For a test that is about more than the transaction, and so also runs on D1. */
export const atomically = (db, body) => (lacks.transactions ? body(db) : db.transaction(body));
