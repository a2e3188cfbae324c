import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { testOn } from "../../../test/harness/databases.js";
import { test } from "../../../test/harness/index.js";
import { until } from "../../../test/harness/until.js";
import { languageServer, startLanguageServer, uriOf } from "../../../test/hosts/language-server.js";
import {
  driftedProject,
  makeProject,
  placeOf,
  schemaProject,
  smallProject,
  smallProjectHover,
  writeFiles,
} from "../../../test/hosts/project.js";

const text = smallProject["main.ts"];
const withoutCsv = smallProject["models.ts"].replace('"csv"', '"tsv"');

async function start({ folder, defer }, capabilities, more = {}) {
  const project = makeProject(folder(), { ...smallProject, ...more });
  const server = await startLanguageServer(capabilities, defer);
  const [main, models] = [join(project, "main.ts"), join(project, "models.ts")];
  await server.open(main, text);
  const shows = (...codes) =>
    until(
      () =>
        server
          .pushed(main)
          ?.map(({ code }) => code)
          .join() === codes.join(),
      `[${codes}]`,
    );
  return { project, server, main, models, shows };
}

test("unsaved buffers count, in the file itself and in its models", async (t) => {
  const { server, main, models, shows } = await start(t, {});
  await shows();
  await server.change(main, text.replace("users u", "users x"));
  await shows("unknown-tablename");
  await server.change(main, text);
  await server.open(models, withoutCsv);
  await shows("unknown-modifier");
  await server.close(models);
  await shows();
  await server.change(main, text.replace("FROM", "SELECT * FROM"));
  await shows("select-with-join-model");
  await server.close(main);
  await shows();
});

test("a fault in a helper stands there, is hinted at its query, and follows both buffers", async (t) => {
  const project = makeProject(t.folder(), { ...schemaProject("sqlite"), "helper.ts": "" });
  const server = await startLanguageServer({}, t.defer);
  const [main, helper] = [join(project, "main.ts"), join(project, "helper.ts")];
  const head = 'import { sql, type Database } from "fromsql"; declare const db: Database;';
  const query = (from) =>
    `${head} import { mine } from "./helper.js"; db.exec\`SELECT 1 FROM ${from} WHERE \${mine}\`;`;
  const fragment = (name) => `${head} export const mine = sql\`${name} = 1\`;`;
  const shows = (...expected) =>
    until(
      () =>
        [main, helper].every(
          (file, at) =>
            server
              .pushed(file)
              ?.map(({ severity }) => severity)
              .join() === expected[at],
        ),
      `${expected}`,
    );
  await server.open(helper, fragment("id"));
  await server.open(main, query("users"));
  await shows("", "");
  await server.change(main, query("(SELECT 1 AS n)"));
  await shows("4", "1");
  await server.change(helper, fragment("n"));
  await shows("", "");
});

test("changes on disk are seen without a client that watches files", async (t) => {
  const { project, shows } = await start(t, {});
  await shows();
  writeFiles(project, { "models.ts": withoutCsv });
  await shows("unknown-modifier");
  writeFiles(project, { "fromsql.config.json": '{ "modifiers": ["csv"], "schema": 1 }' });
  await shows("invalid-config");
});

test("a client that watches and pulls is asked to pull again, and gets no push", async (t) => {
  const { project, server, main, models } = await start(t, {
    textDocument: { diagnostic: {} },
    workspace: {
      diagnostics: { refreshSupport: true },
      didChangeWatchedFiles: { dynamicRegistration: true },
    },
  });
  const refreshed = () =>
    until(() => server.requests.includes("workspace/diagnostic/refresh"), "a refresh");
  await refreshed();
  assert.deepEqual(await server.pull(main), []);
  assert.ok(server.requests.splice(0).includes("client/registerCapability"));
  writeFiles(project, { "models.ts": withoutCsv });
  await server.connection.sendNotification("workspace/didChangeWatchedFiles", {
    changes: [{ uri: uriOf(models), type: 2 }],
  });
  await refreshed();
  assert.deepEqual(
    (await server.pull(main)).map(({ code }) => code),
    ["unknown-modifier"],
  );
  assert.equal(server.pushed(main), undefined);
});

test("completion and hover", async (t) => {
  const { server, main } = await start(t, {});
  const after = (method, words) => {
    const [line, column] = placeOf(text, text.indexOf(words) + words.length);
    return server.ask(method, main, { position: { line: line - 1, character: column - 1 } });
  };
  const { items: modifiers } = await after("completion", '"tags", "c');
  assert.deepEqual(modifiers.map(({ label }) => label).slice(-2), [
    "timeNowUTC/skipUpdates",
    "csv",
  ]);
  assert.deepEqual(modifiers[0].textEdit.range, {
    start: { line: 3, character: 41 },
    end: { line: 3, character: 44 },
  });
  assert.deepEqual(
    (await after("completion", 'tablename("')).items.map(({ label }) => label),
    ["u", "p"],
  );
  assert.equal(await after("completion", 'text("ta'), null);
  assert.equal((await after("hover", "FROM us")).contents.value, smallProjectHover);
  assert.equal(await after("hover", "(${i"), null);
});

test("a new file, an untitled one, and a project on a TypeScript without the classic API", async (t) => {
  const { project, server } = await start(
    t,
    { textDocument: { diagnostic: {} } },
    {
      "node_modules/typescript/package.json":
        '{ "name": "typescript", "version": "7.0.0", "main": "none.js" }',
      "tsconfig.json":
        '{ "compilerOptions": { "module": "nodenext", "anOptionOfTomorrow": true } }',
    },
  );
  const unsaved = join(project, "not on disk é.ts");
  await server.open(unsaved, text.replace('"csv"', '"cvs"'));
  assert.deepEqual(
    (await server.pull(unsaved)).map(({ code }) => code),
    ["unknown-modifier"],
  );
  const textDocument = { uri: "untitled:1", languageId: "typescript", version: 1, text };
  await server.connection.sendNotification("textDocument/didOpen", { textDocument });
  assert.deepEqual(
    (await server.connection.sendRequest("textDocument/diagnostic", { textDocument })).items,
    [],
  );
});

test("without a transport it says how to start it", () => {
  const { status, stderr } = spawnSync(process.execPath, [languageServer], { encoding: "utf8" });
  assert.deepEqual([status, stderr.split("\n")[0]], [2, "Usage: fromsql-language-server --stdio"]);
});

const script = `
local id = vim.lsp.start_client({ cmd = { vim.env.NODE, vim.env.SERVER, "--stdio" }, root_dir = vim.fn.getcwd() })
vim.lsp.buf_attach_client(0, id)
vim.api.nvim_buf_set_text(0, 3, 41, 3, 44, { "cvs" })
vim.wait(30000, function() return #vim.diagnostic.get(0) > 0 end)
local found = vim.diagnostic.get(0)[1]
io.write(found.code, " ", found.lnum, ":", found.col, "\\n")
vim.api.nvim_win_set_cursor(0, { 4, 42 })
local params = vim.lsp.util.make_range_params()
params.context = { diagnostics = {} }
local actions = vim.lsp.buf_request_sync(0, "textDocument/codeAction", params, 30000)[id].result
vim.lsp.util.apply_workspace_edit(actions[1].edit, "utf-16")
vim.wait(30000, function() return #vim.diagnostic.get(0) == 0 end)
io.write(#vim.diagnostic.get(0), " ", vim.api.nvim_get_current_line(), "\\n")
`;

test(
  "Neovim shows a typed mistake, and fixes it",
  ({ folder }) => {
    const cwd = makeProject(folder(), { ...smallProject, "test.lua": script });
    const env = {
      PATH: process.env.PATH,
      HOME: cwd,
      NODE: process.execPath,
      SERVER: languageServer,
    };
    const flags = ["--headless", "--clean", "-n", "main.ts", "-c", "luafile test.lua", "-c", "qa!"];
    const { stdout, stderr } = spawnSync("nvim", flags, {
      cwd,
      env,
      encoding: "utf8",
      timeout: 90_000,
    });
    assert.equal(
      stdout,
      'unknown-modifier 3:40\n0 export const tags = column.text("tags", "csv");\n',
      stderr,
    );
  },
  { skip: spawnSync("nvim", ["--version"]).error && "Neovim (nvim) is not installed" },
);

test("the schema's findings follow the others, and a changed migration needs no restart", async (t) => {
  const files = schemaProject("postgres");
  const project = makeProject(t.folder(), files);
  const [server, main] = [await startLanguageServer({}, t.defer), join(project, "main.ts")];
  const code = `${files["main.ts"]}column("a", "jsno"); db.query(User)\`FROM (SELECT 1) s\`;`;
  const shown = () =>
    server
      .pushed(main)
      ?.map((each) => each.code)
      .join();
  await server.open(main, code);
  assert.equal(await until(shown, "the first findings"), "unknown-modifier");
  await until(() => shown() === "invalid-sql,unknown-modifier,invalid-sql", "the engine");
  assert.deepEqual(server.pushed(main)[2].relatedInformation[0].location.range.start, {
    line: 2,
    character: 15,
  });

  const position = { line: 3, character: 36 };
  assert.deepEqual(
    (await server.ask("completion", main, { position })).items.map(
      ({ label, detail }) => `${label} ${detail}`,
    ),
    ["id integer NOT NULL", "name text NOT NULL"],
  );
  const { uri, range } = await server.ask("definition", main, { position });
  assert.deepEqual(
    [uri, range.start],
    [uriOf(join(project, "db/1.sql")), { line: 1, character: 20 }],
  );

  writeFiles(project, { "db/2.sql": "ALTER TABLE users ADD nmae text" });
  await until(
    async () => (await server.ask("completion", main, { position }))?.items.length === 3,
    "the new column",
  );
  await until(() => shown() === "unknown-modifier,invalid-sql", "the new findings");
});

testOn("postgres", "a running database is asked only where the workspace is trusted", async (t) => {
  const files = schemaProject("postgres");
  await t.db.execScript(files["db/1.sql"]);
  process.env.SHOP_URL = t.source;
  const config = '{ "dialect": "postgres", "databaseUrlEnv": "SHOP_URL" }';
  const main = join(
    makeProject(t.folder(), { ...files, "fromsql.config.json": config }),
    "main.ts",
  );
  const [wary, trusting] = await Promise.all(
    [false, true].map((isTrusted) => startLanguageServer({}, t.defer, { isTrusted })),
  );
  await wary.open(main, files["main.ts"]);
  await until(() => wary.pushed(main), "an answer");
  await trusting.open(main, files["main.ts"]);
  await until(() => trusting.pushed(main)?.length === 1, "the finding");
  assert.deepEqual(wary.pushed(main), []);
  assert.match(wary.log.join(), /not trusted/);
});

test("a half-typed migration shows in its own file, and the rest works on", async (t) => {
  const files = { ...schemaProject("sqlite"), "db/2.sql": "\nALTER TABLE users ADD;" };
  const project = makeProject(t.folder(), files);
  const server = await startLanguageServer({}, t.defer);
  const [main, migration] = [join(project, "main.ts"), join(project, "db/2.sql")];
  await server.open(main, files["main.ts"]);
  const [fault] = await until(() => server.pushed(migration), "the migration's error");
  assert.deepEqual([fault.code, fault.range.start.line], ["invalid-config", 1]);
  const codes = () => server.pushed(main).map(({ code }) => code);
  await until(() => codes().includes("invalid-sql"), "the query's own error");
  const [line, column] = placeOf(files["main.ts"], files["main.ts"].indexOf("id > 0"));
  const offered = await server.ask("completion", main, {
    position: { line: line - 1, character: column - 1 },
  });
  assert.deepEqual(
    offered.items.map(({ label }) => label),
    ["id", "name"],
  );

  writeFiles(project, { "db/2.sql": "ALTER TABLE users ADD nmae text" });
  await until(() => server.pushed(migration).length + codes().length === 0, "no finding");
});

test("a fix may change the file that holds the model", async ({ folder, defer }) => {
  const project = makeProject(folder(), driftedProject);
  const [server, main] = [await startLanguageServer({}, defer), join(project, "main.ts")];
  await server.open(main, driftedProject["main.ts"]);
  const { range } = await until(() => server.pushed(main)?.[0], "a finding");
  const [{ edit }] = await server.ask("codeAction", main, { range, context: { diagnostics: [] } });
  const place = { line: 1, character: 63 };
  assert.deepEqual(edit.changes, {
    [uriOf(join(project, "models.ts"))]: [
      { range: { start: place, end: place }, newText: ".orNull()" },
    ],
  });
});
