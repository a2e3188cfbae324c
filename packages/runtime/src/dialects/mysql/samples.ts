import type { SampleSql } from "../sample-sql.js";

export const mysqlSamples: SampleSql = {
  types: {
    key: "int AUTO_INCREMENT",
    text: "char",
    bytes: "blob",
    instant: "datetime(3)",
    exactInstant: "datetime(6)",
  },
  // The ids are given, because the server may increment AUTO_INCREMENT by more than 1.
  threeRows: "(id, name) VALUES (1, 'a'), (2, 'b'), (3, 'c')",
  updateReturnsRows: false,
  // The server finishes a recursive query before it sends a row, so this is a join of 3^30 rows.
  // The hint keeps MySQL from building all of it in a hash table first.
  endless: (table) =>
    `SELECT /*+ NO_BNL() */ 1 AS n FROM ${Array.from({ length: 30 }, (_, at) => `${table} t${at}`).join(", ")}`,
};
