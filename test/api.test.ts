import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root, test } from "./harness/index.js";

test("the public interface is the one recorded in api/; after an addition, run npm run api", ({
  folder,
}) => {
  const [recorded, current] = [join(root, "api"), folder()];
  execFileSync(process.execPath, [join(root, "scripts/api.js"), current]);
  assert.deepEqual(readdirSync(current), readdirSync(recorded));
  for (const name of readdirSync(current)) {
    assert.equal(
      readFileSync(join(current, name), "utf8"),
      readFileSync(join(recorded, name), "utf8"),
    );
  }
});
