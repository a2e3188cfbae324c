// Usage: node scripts/release.js VERSION
// Gives every package that version, and packs them into dist/. It publishes nothing.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./stamp.js";

const [version = ""] = process.argv.slice(2);
// An extension's version can have no suffix.
if (!/^(?:(?:0|[1-9]\d*)(?:\.(?!$)|$)){3}$/.test(version)) {
  console.error("Usage: npm run release -- VERSION, where VERSION is such as 1.2.3");
  process.exit(2);
}

function rewrite(path, change) {
  writeFileSync(join(root, path), change(readFileSync(join(root, path), "utf8")));
}

function rewriteJson(path, change) {
  rewrite(path, (text) => {
    const value = JSON.parse(text);
    change(value);
    return `${JSON.stringify(value, undefined, 2)}\n`;
  });
}

/** For a manifest, or its entry in the lockfile. */
function setVersion(manifest) {
  manifest.version = version;
  const { dependencies = {} } = manifest;
  for (const name of Object.keys(dependencies))
    if (name.startsWith("@fromsql/") && dependencies[name] !== "*") dependencies[name] = version;
}

const folders = ["", ...readdirSync(join(root, "packages")).map((name) => `packages/${name}`)];
for (const folder of folders) rewriteJson(join(folder, "package.json"), setVersion);
rewriteJson("package-lock.json", (lock) =>
  [lock, ...folders.map((folder) => lock.packages[folder])].forEach(setVersion),
);
rewrite("packages/runtime/src/copies.ts", (text) =>
  text.replace(/(?<=const release = ")[^"]+/, version),
);

const run = (script) =>
  execFileSync(process.execPath, [join(root, "scripts", script)], { encoding: "utf8" });
run("build.js");
const files = run("pack.js").trim().split("\n");
console.log(`Version ${version} is packed. Commit it, and publish in this order:\n`);
for (const file of files) {
  console.log(
    file.endsWith(".tgz")
      ? `npm publish --access public ${file}`
      : `npx vsce publish --packagePath ${file}`,
  );
}
