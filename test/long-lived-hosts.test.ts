// An editor's host lives for days, and must notice each change on disk that a new process would.
import assert from "node:assert/strict";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fromsql from "@fromsql/eslint-plugin";
import { test } from "./harness/index.js";
import { until } from "./harness/until.js";
import { breakingChanges, ChangingProject } from "./hosts/changing-project.js";
import { eslintIn } from "./hosts/eslint.js";
import { startLanguageServer, uriOf } from "./hosts/language-server.js";
import { readText } from "./hosts/project.js";
import { startTsserver, tsservers } from "./hosts/tsserver.js";

/** Each change, with the open file that it breaks. */
const schemaChanges = {
  "a migration loses a column": "app/a-query.ts",
  "a nearer config appears above the handle": "app/a-query.ts",
};
const programChanges = {
  "a model is misspelt": "app/by-folder.ts",
  "a new file shadows an imported folder": "app/by-folder.ts",
  "a package's manifest names other types": "app/by-package.ts",
  "a linked package leads elsewhere": "app/by-link.ts",
};

/** Each gives a function that counts a file's findings. tsserver's program is its own affair. */
const hosts = {
  ESLint: {
    changes: { ...schemaChanges, ...programChanges },
    start(folder) {
      const eslint = eslintIn(folder, [fromsql.configs.recommended]);
      return async (path) => (await eslint.lintFiles(path))[0].messages.length;
    },
  },
  "the language server": {
    changes: { ...schemaChanges, ...programChanges },
    async start(folder, paths, defer) {
      const server = await startLanguageServer({ textDocument: { diagnostic: {} } }, defer);
      for (const path of paths) await server.open(path, readText(path));
      return async (path) => {
        const changes = [{ uri: uriOf(folder), type: 2 }];
        await server.connection.sendNotification("workspace/didChangeWatchedFiles", { changes });
        return (await server.pull(path)).length;
      };
    },
  },
  tsserver: {
    changes: schemaChanges,
    async start(_folder, paths, defer) {
      const server = startTsserver(tsservers["6.0"], defer);
      for (const path of paths) await server.open(path, readText(path));
      return async (path) =>
        (await server.diagnostics(path)).filter(({ source }) => source === "fromsql").length;
    },
  },
};

for (const [hostName, { changes, start }] of Object.entries(hosts)) {
  test(
    `${hostName} sees changes that keep a file's size and time, and files that appear`,
    async ({ folder, defer }) => {
      const project = new ChangingProject(folder());
      const paths = new Set(Object.values(changes).map((name) => join(project.folder, name)));
      // A host trusts a file's stamp only when the file is two seconds old.
      await sleep(2100);
      const countFindings = await start(project.folder, paths, defer);
      for (const [name, file] of Object.entries(changes)) {
        const path = join(project.folder, file);
        assert.equal(await countFindings(path), 0, `before ${name}`);
        const undo = project.apply(breakingChanges[name], { keepsTime: true });
        await until(async () => (await countFindings(path)) > 0, `a finding after ${name}`);
        project.apply(undo, { keepsTime: true });
        await until(async () => (await countFindings(path)) === 0, `no finding after ${name}`);
      }
    },
    { timeout: 180_000 },
  );
}

test("tsserver is told when a nearer config appears", async ({ folder, defer }) => {
  const project = new ChangingProject(folder());
  const path = join(project.folder, "app/a-query.ts");
  const server = startTsserver(tsservers["6.0"], defer);
  const told = () =>
    until(() => server.events.splice(0).includes("projectsUpdatedInBackground"), "news");
  project.apply(breakingChanges["a query is misspelt"]);
  await server.open(path, readText(path));
  await until(async () => (await server.diagnostics(path)).length > 0, "the engine's answer");
  // News of the schema may still be on its way.
  await sleep(1000);
  server.events.length = 0;
  project.apply(breakingChanges["a nearer config appears above the handle"]);
  await told();
});
