import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "../../../test/harness/index.js";
import { fromsqlIn } from "../../../test/hosts/cli.js";
import { writeFiles } from "../../../test/hosts/project.js";
import { shop, shopFiles } from "../../../test/hosts/shop.js";

const tags = (name) =>
  `import { column } from "fromsql"; export const Tags = { ${name}: column.int() };`;
const declared = (name) =>
  `import type { Column } from "fromsql"; export declare const Tags: { ${name}: Column<number, "int", undefined, undefined, never> };`;
const files = {
  "tsconfig.json":
    '{ "compilerOptions": { "module": "preserve", "strict": true, "types": [] }, "include": ["*.ts"] }',
  "node_modules/shared/index.d.ts": declared("id"),
  "lib/tags/index.ts": tags("id"),
  "uses.ts": `import * as shared from "shared"; import { Tags } from "./lib/tags"; import { db } from "./models.js";
db.query(shared.Tags)\`FROM users\`; db.query(Tags)\`FROM posts\`;`,
};

test(
  "a run without findings is repeated only while nothing that it rests on has changed",
  ({ folder }) => {
    const project = shop(folder(), files);
    const status = () => fromsqlIn(project, ["check"]).status;
    const changes = {
      "other.ts": shopFiles["other.ts"].replace("email", "emial"),
      "new.ts": 'import { db } from "./models.js"; db.exec`SELECT wrong`',
      "db/3.sql": "ALTER TABLE users DROP email",
      "node_modules/shared/index.d.ts": declared("di"),
      "lib/tags.ts": tags("di"),
      "fromsql.config.json": '{ "dialect": "sqlite", "schema": ["db/2.sql"] }',
    };
    for (const [name, text] of Object.entries(changes)) {
      assert.deepEqual([status(), status()], [0, 0], `before ${name}`);
      writeFiles(project, { [name]: text });
      assert.equal(status(), 1, name);
      rmSync(join(project, name));
      writeFiles(project, { [name]: { ...shopFiles, ...files }[name] });
    }
  },
  { timeout: 180_000 },
);
