// Usage: node package.js [OUTPUT.vsix]
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { createVSIX } from "@vscode/vsce";

const here = fileURLToPath(new URL(".", import.meta.url));
const manifest = JSON.parse(readFileSync(join(here, "package.json"), "utf8"));

// The workspace cannot have two packages called fromsql, so the extension gets its name here.
const staged = mkdtempSync(join(tmpdir(), "fromsql-vsix-"));
for (const name of manifest.files)
  cpSync(join(here, name), join(staged, name), { recursive: true });
cpSync(join(here, "../../LICENSE"), join(staged, "LICENSE"));
const changes = {
  name: "fromsql",
  files: [...manifest.files, "LICENSE"],
  scripts: undefined,
  devDependencies: undefined,
};
writeFileSync(
  join(staged, "package.json"),
  JSON.stringify({ ...manifest, ...changes }, undefined, 2),
);
try {
  await createVSIX({
    cwd: staged,
    packagePath: resolve(process.argv[2] ?? join(here, "fromsql.vsix")),
    dependencies: false,
    allowMissingRepository: true,
  });
} finally {
  rmSync(staged, { recursive: true });
}
