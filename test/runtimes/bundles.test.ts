import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { runtimes } from "../../scripts/runtimes.js";
import { test } from "../harness/index.js";
import { run, succeed } from "../harness/installing.js";
import { writeFiles } from "../hosts/project.js";
import { projectWith, serversPass, serverUrls, slow } from "./project.js";

const bundlers = {
  esbuild(cwd, format, folder, name) {
    const flags = ["--bundle", "--minify", "--platform=node", `--format=${format}`];
    return run(cwd, runtimes.program("esbuild"), [
      "servers.js",
      ...flags,
      `--outfile=${join(folder, name)}`,
    ]);
  },
  vite(cwd, format, outDir, entryFileNames) {
    const rollupOptions = { output: { format, entryFileNames } };
    const config = {
      ssr: { noExternal: true },
      build: { ssr: "servers.js", minify: true, outDir, rollupOptions },
    };
    writeFiles(cwd, { "server.config.js": `export default ${JSON.stringify(config)}` });
    return run(cwd, runtimes.program("vite"), ["build", "--config", "server.config.js"]);
  },
};

for (const [bundler, bundle] of Object.entries(bundlers)) {
  for (const [format, name] of [
    ["esm", "app.mjs"],
    ["cjs", "app.cjs"],
  ]) {
    test(
      `a minified ${format} bundle by ${bundler} runs by itself, or names its missing driver`,
      async (t) => {
        const urls = await serverUrls(t);
        const outputOf = (project) => {
          const folder = t.folder();
          const { status, output } = bundle(project, format, folder, name);
          assert.equal(status, 0, output);
          assert.doesNotMatch(output, /warning[^]*node_modules.fromsql/i);
          return succeed(folder, process.execPath, [name], urls);
        };
        assert.equal(outputOf(projectWith("pg", "mysql2")), serversPass);
        assert.equal(
          outputOf(projectWith()),
          "The package pg is not installed. Run: npm install pg\n",
        );
      },
      slow,
    );
  }
}

const executablePath = spawnSync("which", ["chromium"], { encoding: "utf8" }).stdout?.trim();

test(
  "a browser runs models, compile and PGlite, bundled by Vite with no polyfill",
  async ({ defer }) => {
    const cwd = projectWith("@electric-sql/pglite");
    writeFiles(cwd, {
      "index.html": '<pre></pre><script type="module" src="/browser.js"></script>',
    });
    const { status, output } = run(cwd, runtimes.program("vite"), ["build"]);
    assert.equal(status, 0, output);
    assert.doesNotMatch(output, /externalized.*node_modules.fromsql/);

    const vite = await import(pathToFileURL(runtimes.require.resolve("vite")).href);
    const server = await vite.preview({ root: cwd, preview: { host: "127.0.0.1", port: 0 } });
    defer(() => server.close());
    const browser = await chromium.launch({ executablePath, args: ["--no-sandbox"] });
    defer(() => browser.close());
    const page = await browser.newPage();
    const failed = new Promise((_, reject) => page.on("pageerror", reject));
    await page.goto(server.resolvedUrls.local[0]);
    const shown = page.locator("pre:not(:empty)").textContent({ timeout: 120_000 });
    assert.deepEqual((await Promise.race([shown, failed])).split("\n"), [
      "undefined",
      "undefined",
      'SELECT "id", "first_name" FROM users WHERE id = $1',
      '[{"id":2,"firstName":"Bob"}]',
      "pglite passes 16",
    ]);
  },
  { ...slow, skip: slow.skip || (!executablePath && "chromium is not on PATH") },
);

/** Bundles it as `wrangler deploy` does, and runs it in Miniflare. */
function startWorker({ defer, folder }, cwd, main, compatibilityFlags, options) {
  const [outdir, compatibilityDate] = [folder(), "2026-04-01"];
  const config = {
    name: "app",
    main,
    compatibility_date: compatibilityDate,
    compatibility_flags: compatibilityFlags,
  };
  writeFiles(cwd, { "wrangler.json": JSON.stringify(config) });
  const offline = {
    WRANGLER_SEND_METRICS: "false",
    WRANGLER_HIDE_BANNER: "true",
    XDG_CONFIG_HOME: folder(),
  };
  succeed(
    cwd,
    runtimes.program("wrangler"),
    ["deploy", "--dry-run", "--minify", "--outdir", outdir],
    offline,
  );
  const { Miniflare } = runtimes.require("miniflare");
  const modules = [
    { type: "ESModule", path: main, contents: readFileSync(join(outdir, main), "utf8") },
  ];
  const worker = new Miniflare({
    modules,
    compatibilityDate,
    compatibilityFlags,
    cf: false,
    ...options,
  });
  defer(() => worker.dispose());
  return async (query = "") => (await worker.dispatchFetch(`http://localhost/${query}`)).text();
}

test(
  "a Worker runs D1 without Node compatibility",
  async (t) => {
    const ask = startWorker(t, projectWith(), "d1-worker.js", [], { d1Databases: ["DB"] });
    assert.equal(await ask(), "d1 passes 13, Buffer is undefined");
  },
  slow,
);

test(
  "a Worker runs pg with it, also on a database that its requests share",
  async (t) => {
    const ask = startWorker(t, projectWith("pg", "mysql2"), "pg-worker.js", ["nodejs_compat"], {
      bindings: await serverUrls(t),
    });
    assert.equal(await ask(), "pg passes 16");
    const numbers = [...Array(15).keys()];
    for (let round = 0; round < 2; round++) {
      const answers = await Promise.all(numbers.map((n) => ask(`?n=${n}`)));
      assert.deepEqual(
        answers,
        numbers.map((n) => `{"n":${n}}`),
      );
    }
  },
  slow,
);
