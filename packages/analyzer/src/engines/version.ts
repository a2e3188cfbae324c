import manifest from "../../package.json" with { type: "json" };

const { "@electric-sql/pglite": pglite, "@sqlite.org/sqlite-wasm": sqlite } =
  manifest.devDependencies;

/** Part of every cache key. Raise the first number when what is cached changes between releases' builds. */
export const engineVersion = `7 ${manifest.version} ${pglite} ${sqlite}`;
