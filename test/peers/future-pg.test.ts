import { test } from "../harness/index.js";
import { assertPasses, futureRelease, needs, newestSet } from "./support.js";

test(
  "a later pg works through its public interface",
  (t) =>
    assertPasses(futureRelease(newestSet, t.folder(), { name: "pg", version: "8.99.0" }), [
      "dialects/values",
      "dialects/settings",
    ]),
  needs(newestSet),
);
