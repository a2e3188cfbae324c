// Usage: node playground/web/build.js [FOLDER] [--serve]
// Writes the page into playground/dist, as static files.
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import * as esbuild from "esbuild";
import { root } from "../../scripts/stamp.js";
import { examples } from "./examples.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { serve: { type: "boolean" } },
});
const outdir = positionals[0] ?? join(root, "playground/dist");
const here = (path) => join(root, "playground/web", path);

/** The analyzer is bundled as it is. Only what it asks of Node, and the other dialects' engines, are replaced. */
const standIns = [
  [/^node:fs$/, here("src/node/fs.ts")],
  [/^node:crypto$/, here("src/node/crypto.ts")],
  [/\/threads\/client\.js$/, here("src/checker/engine-client.ts")],
  [/\/disk-cache\.js$/, here("src/node/cache.ts")],
];
const unused =
  /^node:(?!path$)|^(?:fs|path|os|crypto|inspector|perf_hooks|source-map-support|tinyglobby)$|^\.\.?\/(?:server|(?:sqlite|mysql)\/open)\.js$/;

const withoutNode = {
  name: "without-node",
  setup(build) {
    for (const [filter, path] of standIns) build.onResolve({ filter }, () => ({ path }));
    build.onResolve({ filter: /./ }, ({ path }) =>
      unused.test(path) ? { path, namespace: "unused" } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "module.exports = {}" }));
  },
};

const common = {
  absWorkingDir: root,
  bundle: true,
  minify: true,
  outdir,
  target: "es2023",
  logLevel: "error",
  // PGlite asks for these only under Node.
  external: ["node:*"],
};
const builds = [
  {
    entryPoints: { page: here("src/page/main.ts") },
    format: "esm",
    define: { EXAMPLES: JSON.stringify(examples()) },
  },
  {
    entryPoints: {
      checker: here("src/checker/worker.ts"),
      engine: here("src/checker/engine-worker.ts"),
    },
    format: "esm",
    conditions: ["fromsql-source"],
    alias: { "node:path": "pathe" },
    inject: [here("src/node/globals.ts")],
    plugins: [withoutNode],
  },
  // It starts from a blob, where it can load nothing by a URL.
  {
    entryPoints: { runner: here("src/runner/worker.ts") },
    format: "iife",
    define: { "import.meta.url": '"file:///"' },
  },
];

/** The declarations that the editor's program sees, by their paths in it. */
function declarations() {
  const copies = (from, to, pattern) =>
    readdirSync(join(root, from))
      .filter((name) => pattern.test(name))
      .map((name) => [`${to}/${name}`, readFileSync(join(root, from, name), "utf8")]);
  return Object.fromEntries([
    ...copies(
      "node_modules/typescript/lib",
      "/lib",
      /^lib\.(?:decorators|es5|es20(?:1\d|2[0-3]))(?!\.full).*\.d\.ts$/,
    ),
    ...copies("packages/runtime", "/node_modules/fromsql", /^package\.json$/),
    ...copies("packages/runtime/dist", "/node_modules/fromsql/dist", /\.d\.c?ts$/),
  ]);
}

mkdirSync(outdir, { recursive: true });
await Promise.all(builds.map((build) => esbuild.build({ ...common, ...build })));
for (const name of ["index.html", "style.css"]) cpSync(here(name), join(outdir, name));
cpSync(join(root, "packages/analyzer/dist/pglite"), join(outdir, "pglite"), { recursive: true });
writeFileSync(join(outdir, "declarations.json"), JSON.stringify(declarations()));

if (values.serve) {
  const { port } = await (await esbuild.context({})).serve({ servedir: outdir, host: "127.0.0.1" });
  console.log(`The playground is at http://127.0.0.1:${port}/`);
}
