export default {
  entry: {
    index: "src/index.ts",
    sqlite: "src/adapters/sqlite/index.ts",
    postgres: "src/adapters/postgres/index.ts",
    mysql: "src/adapters/mysql/index.ts",
    pglite: "src/adapters/pglite/index.ts",
    otel: "src/otel.ts",
    testing: "src/testing/index.ts",
  },
  dts: true,
  fixedExtension: false,
};
