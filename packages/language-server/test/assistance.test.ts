import assert from "node:assert/strict";
import { basename, join } from "node:path";
import { test } from "../../../test/harness/index.js";
import { until } from "../../../test/harness/until.js";
import { startLanguageServer } from "../../../test/hosts/language-server.js";
import { placeOf } from "../../../test/hosts/project.js";
import { shop, shopFiles } from "../../../test/hosts/shop.js";

const { "main.ts": main, "db/1.sql": first, "db/2.sql": second } = shopFiles;

/** After these words. */
function at(text, words) {
  const [line, column] = placeOf(text, text.indexOf(words) + words.length);
  return { line: line - 1, character: column - 1 };
}

async function start({ folder, defer }, capabilities = {}) {
  const project = shop(folder());
  const server = await startLanguageServer(capabilities, defer);
  return { ...server, path: (name) => join(project, name) };
}

const placesOf = (locations) =>
  locations.map(({ uri, range }) => `${basename(uri)}:${range.start.line + 1}`).join(" ");

test("each editor feature is served", async (t) => {
  const server = await start(t, { experimental: { fromsqlEnter: true } });
  const told = [];
  server.connection.onNotification("fromsql/enter", ({ isNewLine }) => told.push(isNewLine));
  await server.open(server.path("main.ts"), main);
  const ask = (method, words, more) =>
    server.ask(method, server.path("main.ts"), { position: at(main, words), ...more });
  await until(
    async () => /users.email/.test((await ask("hover", "u.ema"))?.contents.value),
    "the schema",
  );

  const { items, isIncomplete } = await ask("completion", "lower(u.", {
    context: { triggerKind: 2, triggerCharacter: "." },
  });
  assert.deepEqual([items.map(({ label }) => label), isIncomplete], [["id", "email"], true]);
  await ask("completion", "FROM users u");
  assert.deepEqual(told, [false, true]);

  const { signatures, activeParameter } = await ask("signatureHelp", "lower(");
  assert.deepEqual(
    [signatures[0], activeParameter],
    [{ label: "lower(text)", parameters: [{ label: [6, 10] }] }, 0],
  );
  const range = { start: { line: 0, character: 0 }, end: { line: 99, character: 0 } };
  assert.deepEqual(await ask("inlayHint", "", { range }), [
    { label: "SELECT u.id, u.email", position: at(main, "})`"), paddingRight: true },
  ]);
  const { data } = await ask("semanticTokens/full", "");
  assert.deepEqual(data.slice(0, 10), [...Object.values(at(main, "})`")), 4, 0, 0, 0, 5, 5, 1, 0]);
  const [expand] = await ask("codeAction", "", {
    range: { start: at(main, "SELECT "), end: at(main, "SELECT ") },
    context: { diagnostics: [] },
  });
  assert.deepEqual(
    [expand.kind, Object.values(expand.edit.changes)[0][0].newText],
    ["refactor.rewrite", "id, user_id"],
  );

  assert.equal(
    placesOf(await ask("references", "u.ema", { context: { includeDeclaration: true } })),
    "1.sql:1 main.ts:3 main.ts:3 models.ts:4 other.ts:2",
  );
  assert.equal(
    (await ask("prepareRename", "users u")).end.character,
    at(main, "users u").character,
  );
  const { changes } = await ask("rename", "users u", { newName: "person" });
  assert.deepEqual(
    Object.values(changes)[0].map(({ newText }) => newText),
    ["person", "person", "person"],
  );
  await assert.rejects(ask("rename", "users u", { newName: "a b" }), /would need quotes/);
  assert.equal(await ask("prepareRename", "const ro"), null);
});

test("a migration's names have references", async (t) => {
  const server = await start(t);
  await server.open(server.path("db/1.sql"), first);
  const references = async (words) =>
    placesOf(
      (await server.ask("references", server.path("db/1.sql"), {
        position: at(first, words),
        context: {},
      })) ?? [],
    );
  await until(() => references("ema"), "the schema");
  assert.equal(await references("ema"), "main.ts:3 main.ts:3 models.ts:4 other.ts:2");
  assert.equal(await references("TABLE pos"), "main.ts:5");
  assert.match(await references("REFERENCES users (i"), /^1.sql:2 main.ts:3 /);
});

for (const [title, capabilities] of Object.entries({
  pushes: {},
  pulls: { textDocument: { diagnostic: {} } },
})) {
  test(`an unsaved migration shows its own errors, and those that it causes, to a client that ${title}`, async (t) => {
    const server = await start(t, capabilities);
    const [migration, open, closed] = ["db/2.sql", "main.ts", "other.ts"].map(server.path);
    const shown = async (path) =>
      (path === open && title === "pulls" ? await server.pull(path) : server.pushed(path))
        ?.map(({ message }) => message)
        .join();
    const shows = (path, pattern) =>
      until(async () => pattern.test(await shown(path)), `${pattern} in ${path}`);
    await server.open(open, main);
    await server.open(migration, second);
    await server.change(migration, "ALTER TABLE users DROP");
    await shows(migration, /incomplete input/);
    await server.change(migration, "ALTER TABLE users RENAME email TO mail;");
    await shows(open, /email.*Did you mean "mail"/);
    await shows(closed, /email/);
    await shows(migration, /^$/);
    await server.close(migration);
    await shows(open, /^$/);
    await shows(closed, /^$/);
    await shows(server.path("models.ts"), /^$/);
  });
}
