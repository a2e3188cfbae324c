import assert from "node:assert/strict";
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "../../../test/harness/index.js";
import { writeFiles } from "../../../test/hosts/project.js";

// No Windows is at hand, so the process claims to run there, and a script stands in for cmd.exe.
test("a migration command's arguments are quoted for the shell of Windows", async (t) => {
  const cwd = t.folder();
  const shell = join(cwd, "cmd.exe");
  writeFiles(cwd, { "cmd.exe": '#!/bin/sh\nprintf %s "$*" > "$0.line"\n', "knex.cmd": "" });
  chmodSync(shell, 0o755);
  const { platform } = process;
  Object.defineProperty(process, "platform", { value: "win32" });
  t.defer(() => Object.defineProperty(process, "platform", { value: platform }));
  process.env.comspec = shell;

  const { runCommand } = await import("../src/project/run-command.js");
  const command = [join(cwd, "knex.cmd"), "--knexfile", "my app/knexfile.js", "a&b"];
  assert.equal(await runCommand(command, {}), undefined);
  const line = readFileSync(`${shell}.line`, "utf8");
  assert.ok(line.endsWith('knex.cmd" "--knexfile" "my app/knexfile.js" "a&b""'), line);
});
