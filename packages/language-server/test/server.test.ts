import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { test } from "../../../test/harness/index.js";
import {
  languageServer,
  startLanguageServer,
  until,
  uriOf,
} from "../../../test/hosts/language-server.js";
import {
  makeProject,
  placeOf,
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
  const modifiers = await after("completion", '"tags", "c');
  assert.deepEqual(modifiers.map(({ label }) => label).slice(-2), [
    "timeNowUTC/skipUpdates",
    "csv",
  ]);
  assert.deepEqual(modifiers[0].textEdit.range, {
    start: { line: 3, character: 41 },
    end: { line: 3, character: 44 },
  });
  assert.deepEqual(
    (await after("completion", 'tablename("')).map(({ label }) => label),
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
