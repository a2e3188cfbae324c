import { basename } from "node:path";

const entry = {
  index: "src/index.ts",
  sqlite: "src/drivers/sqlite/index.ts",
  d1: "src/drivers/d1/index.ts",
  libsql: "src/drivers/libsql/index.ts",
  postgres: "src/drivers/pg/index.ts",
  mysql: "src/drivers/mysql2/index.ts",
  pglite: "src/drivers/pglite/index.ts",
  otel: "src/otel.ts",
  testing: "src/testing/index.ts",
};

/** Leaves the files that `require` a driver as they are, for the application's bundler to follow. */
const required = {
  name: "required",
  resolveId: (id) =>
    /\/required\/\w+\.cjs$/.test(id) ? { id: `./required/${basename(id)}`, external: true } : null,
};

/** Both formats have one set of declarations, so that a model's type from either fits the other. */
const sharedTypes = {
  name: "shared-types",
  generateBundle() {
    for (const name of Object.keys(entry)) {
      const source = `export * from "./${name}.cjs";\n`;
      this.emitFile({ type: "asset", fileName: `${name}.d.ts`, source });
    }
  },
};

/** The declarations carry the doc comments, which each start would otherwise have to read. */
const outputOptions = (options, _format, { cjsDts }) => ({
  ...options,
  comments: { jsdoc: cjsDts },
});

export default [
  {
    entry: { ...entry, "pglite.browser": "src/drivers/pglite/browser.ts" },
    plugins: [required, sharedTypes],
  },
  { entry, format: "cjs", dts: true, plugins: [required] },
  { entry: "src/drivers/required/*.cts", format: "cjs", outDir: "dist/required" },
].map((build) => ({ dts: false, fixedExtension: false, outputOptions, ...build }));
