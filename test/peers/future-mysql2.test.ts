import { test } from "../harness/index.js";
import { assertPasses, futureRelease, needs, newestSet } from "./support.js";

test(
  "a later mysql2 works",
  (t) =>
    assertPasses(futureRelease(newestSet, t.folder(), { name: "mysql2", version: "4.0.0" }), [
      "database/chunks",
    ]),
  needs(newestSet),
);
