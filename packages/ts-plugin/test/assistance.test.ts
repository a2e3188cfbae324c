import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { root, test } from "../../../test/harness/index.js";
import { until } from "../../../test/harness/until.js";
import { placeOf } from "../../../test/hosts/project.js";
import { shop, shopFiles } from "../../../test/hosts/shop.js";
import { startTsserver, tsservers } from "../../../test/hosts/tsserver.js";

const main = shopFiles["main.ts"];

for (const [version, path] of Object.entries(tsservers)) {
  test(`tsserver ${version} serves the editor features`, async ({ folder, defer }) => {
    const project = shop(folder());
    symlinkSync(join(root, "node_modules/@fromsql"), join(project, "node_modules/@fromsql"));
    const file = join(project, "main.ts");
    const server = startTsserver(path, defer, ["--pluginProbeLocations", project]);
    await server.open(file, main);
    const ask = (command, words, more) => {
      const [line, offset] = placeOf(main, main.indexOf(words) + words.length);
      return server.request(command, { file, line, offset, ...more });
    };
    await until(
      async () => /users.email/.test((await ask("quickinfo", "u.ema")).documentation),
      "the schema",
    );

    const { entries } = await ask("completionInfo", "lower(u.");
    assert.deepEqual(
      entries.map(({ name }) => name),
      ["id", "email"],
    );
    assert.match(
      (await ask("completionInfo", "FROM posts")).entries.map(({ name }) => name).join(),
      /^posts,users$/,
    );
    assert.equal((await ask("signatureHelp", "lower(")).items[0].parameters[0].name, "text");
    const whole = { start: 0, length: main.length };
    assert.deepEqual(
      (await ask("provideInlayHints", "", whole)).map(({ text }) => text),
      ["SELECT u.id, u.email"],
    );
    const { spans } = await ask("encodedSemanticClassifications-full", "", {
      ...whole,
      format: "2020",
    });
    assert.ok(`,${spans},`.includes(`,${main.indexOf("posts")},5,256,`));

    const { refs } = await ask("references", "u.ema");
    assert.deepEqual(
      refs.map((each) => `${basename(each.file)}:${each.start.line}`),
      ["main.ts:3", "main.ts:3", "models.ts:4", "other.ts:2"],
    );
    const { info, locs } = await ask("rename", "users u");
    assert.deepEqual([info.displayName, locs[0].locs.length], ["u", 3]);
    const { name, actions } = (await ask("getApplicableRefactors", "SELECT ")).at(-1);
    const { edits } = await ask("getEditsForRefactor", "SELECT ", {
      refactor: name,
      action: actions[0].name,
    });
    assert.equal(edits[0].textChanges[0].newText, "id, user_id");
  });
}
