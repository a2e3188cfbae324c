// Uses the functions of docs/recipes.md, in the process that has loaded them.
import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";

async function search({ searchUsers }) {
  const names = async (wish) => (await searchUsers(wish)).map(({ name }) => name);
  assert.deepEqual(await names({ sort: "-name" }), ["Edsger", "Alan"]);
  assert.deepEqual(await names({ name: "aL", minAge: 0 }), ["Alan"]);
  assert.deepEqual(await names({ name: "%" }), []);
  await assert.rejects(names({ sort: "role" }), { code: "invalid-parameter" });
}

async function pages({ db, posts, postsOf }) {
  await db.insertMany(
    posts,
    Array.from({ length: 25 }, () => ({ userId: 2, title: "" })),
  );
  const first = await postsOf(2);
  const last = await postsOf(2, first.next);
  assert.deepEqual([first.rows.length, last.rows.at(-1).id, last.next], [20, 2, undefined]);
}

async function queue({ db, column, enqueue, work }) {
  const handle = async (task, tx) => {
    await tx.exec`INSERT INTO posts (user_id, title) VALUES (3, ${task})`;
    if (task === "fails") await tx.exec`SELECT 1 / 0`;
  };
  await enqueue(db, "early");
  const stops = [await work(handle), await work(handle)];
  const later = Array.from({ length: 20 }, (_, at) => `job ${at}`);
  for (const task of ["fails", ...later]) await db.transaction((tx) => enqueue(tx, task));
  while (await db.queryOptional(column.int())`SELECT id FROM jobs WHERE attempts = 0`)
    await setTimeout(20);
  for (const stop of stops) await stop();
  const done = await db.query(column.text())`SELECT title FROM posts WHERE user_id = 3`;
  assert.deepEqual(done.sort(), ["early", ...later].sort());
  assert.deepEqual(await db.query(column.text())`SELECT task || attempts FROM jobs`, ["fails1"]);
}

async function security({ db, column, asUser }) {
  await db.exec`INSERT INTO notes (user_id, body) VALUES (1, 'mine'), (2, 'theirs')`;
  await db.withConnection(async (own) => {
    await own.exec`SET ROLE pg_read_all_data`;
    const read = (tx) => tx.query(column.text())`SELECT body FROM notes`;
    assert.deepEqual([await asUser(own, 1, read), await read(own)], [["mine"], []]);
  });
}

export async function useRecipes(recipes) {
  for (const use of [search, pages, queue, security]) await use(recipes);
}
