import assert from "node:assert/strict";
import { column, sql } from "fromsql";
import { pglite } from "fromsql/pglite";
import { gather, rejection, test, testOn } from "../support.js";

const Order = { id: column.int() };
const countOrders = async (db) => (await db.query(Order)`FROM orders`).length;

const clientCopies = {
  "COPY orders TO STDOUT": /TO STDOUT.*queryChunks/,
  "/* export */ copy public.orders (id) to stdout WITH (FORMAT csv)": /TO STDOUT/,
  "COPY (DELETE FROM orders RETURNING id) TO STDOUT": /TO STDOUT/,
  "COPY (SELECT id FROM orders WHERE false) TO STDIN": /TO STDOUT/,
  "COPY orders FROM STDIN": /FROM STDIN.*insertMany/,
  "COPY BINARY orders FROM STDOUT": /FROM STDIN/,
};

const calls = [
  (db, text) => db.exec`${sql.unsafe(text)}`,
  (db, text) => db.query(Order)`${sql.unsafe(text)}`,
  (db, text) => gather(db.queryChunks(Order)`${sql.unsafe(text)}`),
  (db, text) => db.execScript(`DELETE FROM orders; ${text}; SELECT 1`),
];

async function assertRefusesClientCopies(db) {
  await db.execScript("CREATE TABLE orders (id int); INSERT INTO orders VALUES (1), (2)");
  const refuseAll = async (handle) => {
    for (const [text, message] of Object.entries(clientCopies))
      for (const call of calls) await rejection(call(handle, text), "unsupported", message);
    assert.equal(await countOrders(handle), 2);
  };
  await refuseAll(db);
  await db.transaction(async (tx) => {
    await refuseAll(tx);
    await tx.exec`INSERT INTO orders VALUES (3)`;
  });
  assert.equal(await countOrders(db), 3);
}

testOn("postgres", "a COPY to or from the client is refused before anything runs", (t) =>
  assertRefusesClientCopies(t.open({ poolSize: 1 })),
);

test("PGlite refuses a COPY to or from the client before anything runs", (t) => {
  const db = pglite();
  t.defer(() => db.close());
  return assertRefusesClientCopies(db);
});

testOn("postgres", "a COPY on the server runs, even where it mentions STDIN", async ({ db }) => {
  await db.execScript(`
    CREATE TABLE stdout (stdin text);
    -- COPY stdout FROM STDIN;
    INSERT INTO stdout VALUES ('; COPY stdout TO STDOUT');
    COPY (SELECT stdin FROM stdout) TO '/dev/null'`);
  await db.exec`COPY stdout FROM PROGRAM 'echo b' WHERE 'a' IS DISTINCT FROM stdin`;
  assert.equal((await db.query({ stdin: column.text() })`FROM stdout`).length, 2);
});
