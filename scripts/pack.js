// Usage: node scripts/pack.js [FOLDER [PACKAGE...]]
// Writes each package's tarball and the extension into dist/, or only those that are named.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { root } from "./stamp.js";

/** In an order in which they can be published. */
const all = "runtime dev analyzer cli eslint-plugin language-server ts-plugin vscode".split(" ");
const packages = process.argv.length > 3 ? process.argv.slice(3) : all;
const output = resolve(process.argv[2] ?? join(root, "dist"));

const readManifest = (name) =>
  JSON.parse(readFileSync(join(root, "packages", name, "package.json"), "utf8"));

/** Less what only this workspace uses: its scripts and tools, and the entries that lead to source. */
function published({ exports, ...manifest }) {
  const entries = Object.entries(exports ?? {}).filter(([, target]) => !target["fromsql-source"]);
  return {
    ...manifest,
    scripts: undefined,
    devDependencies: undefined,
    exports: exports && Object.fromEntries(entries),
  };
}

function pack(name) {
  const manifest = published(readManifest(name));
  const staged = mkdtempSync(join(tmpdir(), "fromsql-pack-"));
  try {
    for (const part of manifest.files) {
      cpSync(join(root, "packages", name, part), join(staged, part), { recursive: true });
    }
    cpSync(join(root, "LICENSE"), join(staged, "LICENSE"));
    writeFileSync(join(staged, "package.json"), `${JSON.stringify(manifest, undefined, 2)}\n`);
    writeFileSync(
      join(staged, "README.md"),
      `# ${manifest.name}\n\n${manifest.description.replace(/\.?$/, ".")}\n\n` +
        "The manual is in `docs/` of fromsql's repository, and in `dist/engines/docs/` of `@fromsql/dev`.\n",
    );
    const shell = process.platform === "win32";
    const args = ["pack", "--loglevel=error", "--pack-destination", shell ? `"${output}"` : output];
    return execFileSync("npm", args, { cwd: staged, encoding: "utf8", shell }).trim();
  } finally {
    rmSync(staged, { recursive: true });
  }
}

function packExtension() {
  const vsix = join(output, `fromsql-${readManifest("vscode").version}.vsix`);
  execFileSync(process.execPath, [join(root, "packages/vscode/package.js"), vsix]);
  return vsix;
}

if (process.argv[2] === undefined) rmSync(output, { recursive: true, force: true });
mkdirSync(output, { recursive: true });
for (const name of packages)
  console.log(name === "vscode" ? packExtension() : join(output, pack(name)));
