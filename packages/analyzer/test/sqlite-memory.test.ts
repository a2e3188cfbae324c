import assert from "node:assert/strict";
import { findConfig, SchemaRegistry } from "@fromsql/analyzer";
import ts from "typescript";
import { test } from "../../../test/harness/index.js";
import { schemaProject, writeFiles } from "../../../test/hosts/project.js";

test("SQLite's lack of memory is no answer about a query, and is not kept", ({ folder }) => {
  const cwd = folder();
  writeFiles(cwd, schemaProject("sqlite"));
  const openSchema = () => new SchemaRegistry().of(findConfig(ts, cwd)).schema;
  // SQLite carries out a PRAGMA while it prepares it, and each level doubles the query's expression.
  const limit = "PRAGMA hard_heap_limit = 4000000";
  const huge = `${"SELECT id + id AS id FROM (".repeat(18)}SELECT id FROM users${")".repeat(18)}`;
  const small = "SELECT id FROM users";

  const schema = openSchema();
  schema.need([[limit, huge], [small]]);
  assert.match(schema.whyUnanswered(huge), /out of memory/);
  assert.equal(schema.description(small).columns.length, 1);

  const fromDisk = openSchema();
  assert.equal(fromDisk.description(huge), undefined);
  assert.equal(fromDisk.description(small).columns.length, 1);
});
