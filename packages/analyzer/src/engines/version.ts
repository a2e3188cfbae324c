import manifest from "../../package.json" with { type: "json" };

const { "@electric-sql/pglite": pglite, "@sqlite.org/sqlite-wasm": sqlite } =
  manifest.devDependencies;

/**
 * This is part of the key of every saved database. Raise the first number when the empty database
 * is made differently.
 */
export const engineVersion = `7 ${manifest.version} ${pglite} ${sqlite}`;
