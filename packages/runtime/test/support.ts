import assert from "node:assert/strict";
import { column, FromsqlError, model, table } from "fromsql";

export { testEverywhere, testOn } from "../../../test/harness/databases.js";
export { root, test } from "../../../test/harness/index.js";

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
export async function seed({ db, types }) {
  await db.execScript(`
    CREATE TABLE users (id ${types.key}, name text NOT NULL UNIQUE, age int CONSTRAINT sane_age CHECK (age >= 0));
    CREATE TABLE posts (id ${types.key}, user_id int NOT NULL REFERENCES users (id), name text NOT NULL);
    INSERT INTO users (name, age) VALUES ('Ada', 36), ('Bob', NULL), ('Cy', 9);
    INSERT INTO posts (user_id, name) VALUES (1, 'Notes'), (1, 'Engines'), (2, 'Hello');
  `);
}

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
