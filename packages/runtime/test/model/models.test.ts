import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { column, model, table, tablename } from "fromsql";
import { sqlite } from "fromsql/sqlite";
import { makeProject } from "../../../../test/hosts/project.js";
import { Post, rejection, seed, test, testEverywhere, thrown, User, users } from "../support.js";

const text = (source) => sqlite(":memory:").compile(source)`FROM t`.text;

test("columns keep the model's order, and a name is used as written", () => {
  assert.equal(
    text({ b: column.int("B b"), a: column.text(), camelCase: column() }),
    'SELECT "B b", "a", "camelCase" FROM t',
  );
});

test("pick, omit and extend make new models in the model's order", () => {
  assert.equal(text(User.pick("age", "id")), 'SELECT "id", "age" FROM t');
  assert.equal(text(User.omit("name")), 'SELECT "id", "age" FROM t');
  assert.equal(
    text(User.extend({ more: column.int(), name: column.text("nick") })),
    'SELECT "id", "nick", "age", "more" FROM t',
  );
  assert.equal(text(User), 'SELECT "id", "name", "age" FROM t');
});

test("attributes may be called like a model's methods and fields", () => {
  const Odd = model({
    pick: column.int(),
    tags: column.int(),
    model: column.int(),
    keys: column(),
  });
  assert.equal(text(Odd.pick("pick", "model", "keys")), 'SELECT "pick", "model", "keys" FROM t');
});

test("a model is not changed through the object that made it", () => {
  const tags = { id: column.int() };
  const Frozen = model(tags);
  tags.more = column.int();
  assert.equal(text(Frozen), 'SELECT "id" FROM t');
  assert.equal(text(tags), 'SELECT "id", "more" FROM t');
});

test("mixed tags are refused, naming one of each", () => {
  const part = tablename("u", User);
  thrown(() => model({ user: part, total: column.int() }), "mixed-tags", /"user".*"total"/);
  thrown(() => User.extend({ user: part }), "mixed-tags", /"user".*"id"/);
});

test("other malformed models and tables say what is wrong", () => {
  const Join = model({ user: tablename("u", User) });
  const cases = [
    [() => model({}), /at least one/],
    [() => model(undefined), /got undefined/],
    [() => model([column.int()]), /got an array/],
    [() => model(column.int()), /a single tag/],
    [() => model({ id: column.int }), /"id" is a function.*Call it/],
    [() => model({ id: "int" }), /"id" is a string/],
    [() => model({ user: User }), /tablename\("alias"/],
    [() => model(users), /got a table/],
    [() => User.pick("nmae"), /Did you mean "name"/],
    [() => User.pick("time"), /^(?!.*Did you mean)/],
    [() => User.omit("id", "name", "age"), /at least one/],
    [() => column.int(""), /empty/],
    [() => column.int("a\0b"), /NUL/],
    [() => column.int(5), /not a number/],
    [() => column.int("a", () => {}), /registerModifier/],
    [() => column.of(class {}), /fromSql/],
    [() => tablename("j", Join), /join model/],
    [() => tablename(User), /alias/],
    [() => table("t", Join), /join model/],
    [() => table("a.", User), /schema\.table/],
    [() => table("t", User, "uuid"), /no attribute "uuid"/],
    [() => table("t", User, "id", "id"), /twice/],
  ];
  for (const [make, message] of cases) thrown(make, "invalid-model", message);
});

test("a model from another release of fromsql says so", async ({ folder }) => {
  const dist = join(makeProject(folder(), {}), "node_modules/fromsql/dist");
  for (const name of readdirSync(dist).filter((each) => each.endsWith(".js"))) {
    const source = readFileSync(join(dist, name), "utf8");
    writeFileSync(join(dist, name), source.replace("Symbol.for(`fromsql@", "$&other-"));
  }
  const other = await import(pathToFileURL(join(dist, "index.js")).href);
  const tags = { id: other.column.int() };
  for (const source of [tags, other.model(tags)])
    thrown(() => text(source), "invalid-model", /another copy/);
  await rejection(
    sqlite(":memory:").insert(other.table("t", tags), {}),
    "invalid-model",
    /another copy/,
  );
});

testEverywhere("a bad inline model, or a table in its place, rejects", async (t) => {
  const { db } = t;
  await seed(t);
  await rejection(db.query({ a: column.int(), b: tablename("p", Post) })`FROM users`, "mixed-tags");
  await rejection(db.query(users)`FROM users`, "invalid-model", /got a table/);
  await rejection(db.query(undefined)`FROM users`, "invalid-model", /undefined/);
  await rejection(db.insert(User, { name: "Di" }), "invalid-model", /needs a table/);
});

testEverywhere("one call site serves different inline models", async (t) => {
  await seed(t);
  const first = (source) => t.db.queryOne(source)`FROM users WHERE id = 2`;
  assert.deepEqual(await first({ a: column.int("id") }), { a: 2 });
  assert.deepEqual(await first({ a: column.text("id") }), { a: "2" });
  assert.deepEqual(await first({ b: column.text("id") }), { b: "2" });
  assert.deepEqual(await first({ b: column.text("name") }), { b: "Bob" });
  assert.deepEqual(await first({ b: column.text("name"), id: column.int() }), { b: "Bob", id: 2 });
  assert.deepEqual(await first({ age: column.int().orNull() }), { age: null });
  await rejection(first({ age: column.int() }), "decode-failed");
  const part = tablename("users", User.pick("age"));
  assert.deepEqual(await first({ u: part }), { u: { age: null } });
  assert.deepEqual(await first({ u: part.optional() }), { u: null });
});
