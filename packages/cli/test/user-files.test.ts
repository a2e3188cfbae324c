// What every command promises of a file that it writes, tried through the commands themselves.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { test } from "../../../test/harness/index.js";
import { cli, fromsqlIn } from "../../../test/hosts/cli.js";
import { driftedProject, makeProject, writeFiles } from "../../../test/hosts/project.js";

const padding = `// ${"padding ".repeat(2000)}\n`;
const models = `import { column, model, table } from "fromsql";
export const User = model({ id: column.int(), age: column.int() });
export const users = table("users", User);
${padding}`;

const migrate = `require("better-sqlite3")(process.env.DATABASE_URL).exec("CREATE TABLE a (n int CHECK (n <> '${"x".repeat(16_000)}'))")`;
const snapshotHeader = '-- fromsql snapshot {"from":[],"digest":""}\n';

/** Each command changes the file that it names, and writes more than 8 KiB. */
const commands = [
  { args: ["pull"], name: "models.ts", written: /age: column\.int\(\)\.orNull\(\)/ },
  { args: ["check", "--fix"], name: "models.ts", written: /age: column\.int\(\)\.orNull\(\)/ },
  {
    args: ["snapshot", "--", process.execPath, "migrate.cjs"],
    name: "schema.snapshot.sql",
    written: /CREATE TABLE a/,
  },
];

function project({ folder }, name) {
  const cwd = makeProject(folder(), {
    ...driftedProject,
    "models.ts": models,
    "schema.snapshot.sql": snapshotHeader,
    "migrate.cjs": `require = require("node:module").createRequire(${JSON.stringify(cli)});\n${migrate}`,
  });
  const path = join(cwd, name);
  return {
    cwd,
    path,
    before: fs.readFileSync(path, "utf8"),
    read: () => fs.readFileSync(path, "utf8"),
  };
}

/** Runs a command, and runs `trouble` in its process once half of a large text has been written. */
function runWithTrouble(cwd, args, trouble) {
  const hook = `import fs from "node:fs";
    import { syncBuiltinESMExports } from "node:module";
    const { writeFileSync } = fs;
    fs.writeFileSync = (target, data, ...rest) => {
      const isUsers = typeof target === "number" || !target.includes("cache");
      if (!isUsers || data.length < 8192) return writeFileSync(target, data, ...rest);
      writeFileSync(target, data.slice(0, 4096), ...rest);
      ${trouble};
      writeFileSync(target, data.slice(4096), { flag: "a" });
    };
    syncBuiltinESMExports();`;
  writeFiles(cwd, { "node_modules/hook.mjs": hook });
  const preload = pathToFileURL(join(cwd, "node_modules/hook.mjs")).href;
  return spawnSync(process.execPath, ["--import", preload, cli, ...args], {
    cwd,
    encoding: "utf8",
  });
}

const diskFull =
  'throw Object.assign(new Error("ENOSPC: no space left on device"), { code: "ENOSPC" })';

for (const { args, name, written } of commands) {
  const command = args.slice(0, args[0] === "check" ? 2 : 1).join(" ");

  test(`${command} leaves a file whole when the disk fills up or the process is killed`, (t) => {
    const { cwd, before, read } = project(t, name);
    const listing = fs.readdirSync(cwd);
    const { status, stderr } = runWithTrouble(cwd, args, diskFull);
    assert.match(stderr, new RegExp(`${name} cannot be written: ENOSPC`));
    assert.notEqual(status, 0);
    assert.deepEqual([read(), fs.readdirSync(cwd)], [before, listing]);

    const { signal } = runWithTrouble(cwd, args, 'process.kill(process.pid, "SIGKILL")');
    assert.deepEqual([signal, read()], ["SIGKILL", before]);
  });

  test(`${command} refuses a file that was saved while it ran`, (t) => {
    const { cwd, before, read } = project(t, name);
    const { stderr } = runWithTrouble(cwd, args, `writeFileSync("${name}", "\\n", { flag: "a" })`);
    assert.match(stderr, /has changed since it was read/);
    assert.equal(read(), `${before}\n`);
  });

  test(`${command} keeps a file's symbolic link, mode, encoding and line endings`, (t) => {
    const { cwd, path, before } = project(t, name);
    const real = join(cwd, "real.txt");
    fs.writeFileSync(real, `\uFEFF${before.replaceAll("\n", "\r\n")}`, "utf16le");
    fs.chmodSync(real, 0o751);
    fs.rmSync(path);
    fs.symlinkSync("real.txt", path);
    const { stderr } = fromsqlIn(cwd, args);
    const text = fs.readFileSync(real, "utf16le");
    assert.match(text, written, stderr);
    assert.doesNotMatch(text, /^[^\uFEFF]|[^\r]\n/);
    assert.deepEqual([fs.readlinkSync(path), fs.statSync(real).mode & 0o777], ["real.txt", 0o751]);
  });
}

test("a file with another hard link stays one file, and is whole when the disk fills up", (t) => {
  const { cwd, path, before, read } = project(t, "models.ts");
  fs.linkSync(path, join(cwd, "other.txt"));
  // The first large write is the temporary copy, and the second is the file itself.
  const second = `globalThis.writes = (globalThis.writes ?? 0) + 1; if (writes === 2) ${diskFull}`;
  assert.match(runWithTrouble(cwd, ["pull"], second).stderr, /ENOSPC/);
  assert.equal(read(), before);
  assert.equal(fromsqlIn(cwd, ["pull"]).status, 0);
  assert.match(read(), /orNull/);
  assert.equal(fs.readFileSync(join(cwd, "other.txt"), "utf8"), read());
});

test("pull creates the target of a link that leads nowhere yet, and refuses a folder", (t) => {
  const { cwd } = project(t, "models.ts");
  fs.symlinkSync("generated/all.ts", join(cwd, "link.ts"));
  assert.equal(fromsqlIn(cwd, ["pull", "--out=link.ts"]).status, 0);
  assert.match(fs.readFileSync(join(cwd, "generated/all.ts"), "utf8"), /export const User/);
  assert.match(fromsqlIn(cwd, ["pull", "--out=generated"]).stderr, /not a regular file/);
});

test("init leaves no config behind when the disk is full", ({ folder }) => {
  const cwd = makeProject(folder(), {});
  const listing = fs.readdirSync(cwd);
  // With a limit of no blocks, the system refuses every write to a file.
  const script = 'trap "" XFSZ; ulimit -f 0; exec "$@"';
  const args = ["-c", script, "sh", process.execPath, cli, "init", "--dialect=mysql"];
  const { status, stderr } = spawnSync("sh", args, { cwd, encoding: "utf8" });
  assert.match(stderr, /fromsql\.config\.json cannot be written: EFBIG/);
  assert.deepEqual([status, fs.readdirSync(cwd)], [2, listing]);
});

test("snapshot names itself in a config, and keeps the config's other bytes", (t) => {
  const { cwd } = project(t, "models.ts");
  const config = (...lines) =>
    Buffer.from(["{", "  // café", ...lines, "}", ""].join("\r\n"), "latin1");
  writeFiles(cwd, { "fromsql.config.json": config('  "dialect": "sqlite"') });
  assert.equal(fromsqlIn(cwd, commands[2].args).status, 0);
  assert.deepEqual(
    fs.readFileSync(join(cwd, "fromsql.config.json")),
    config('  "dialect": "sqlite",', '  "schema": ["schema.snapshot.sql"]'),
  );
});

/** Root may write anywhere, so there the command runs without that privilege. */
function pullWithoutPrivilege(cwd) {
  const command = [process.execPath, cli, "pull"];
  if (process.getuid() === 0) command.unshift("setpriv", "--bounding-set=-dac_override");
  return spawnSync(command[0], command.slice(1), { cwd, encoding: "utf8" });
}

test("pull refuses a read-only file, and writes a file whose folder is read-only", (t) => {
  const { cwd, path, before, read } = project(t, "models.ts");
  fs.chmodSync(path, 0o444);
  assert.match(pullWithoutPrivilege(cwd).stderr, /models\.ts cannot be written: it is read-only/);
  assert.equal(read(), before);

  fs.chmodSync(path, 0o644);
  fs.chmodSync(cwd, 0o555);
  t.defer(() => fs.chmodSync(cwd, 0o755));
  const { status, stderr } = pullWithoutPrivilege(cwd);
  assert.equal(status, 0, stderr);
  assert.match(read(), /orNull/);
});
