/* global document */
import { column, model, table } from "fromsql";
import { pglite } from "fromsql/pglite";
import { mockDatabase } from "fromsql/testing";
import { conform } from "./conform.js";

const User = model({ id: column.int(), firstName: column.text("first_name") });

async function main() {
  const db = pglite();
  await db.execScript("CREATE TABLE users (id serial PRIMARY KEY, first_name text NOT NULL)");
  await db.insertMany(table("users", User), [{ firstName: "Ada" }, { firstName: "Bob" }]);
  const page = (after) => db.queryPage(User, { orderBy: ["id"], size: 1, after })`FROM users`;
  const { rows } = await page((await page()).next);
  const { text } = mockDatabase().compile(User)`FROM users WHERE id = ${1}`;
  const passed = await conform("pglite", "postgres", () => ({ ...db, close: async () => {} }));
  return [typeof Buffer, typeof process, text, JSON.stringify(rows), passed].join("\n");
}

main().then(
  (text) => (document.querySelector("pre").textContent = text),
  (error) => (document.querySelector("pre").textContent = error.stack),
);
