export default {
  entry: {
    index: "src/index.ts",
    sqlite: "src/adapters/sqlite/index.ts",
    postgres: "src/adapters/postgres/index.ts",
  },
  dts: true,
  fixedExtension: false,
};
