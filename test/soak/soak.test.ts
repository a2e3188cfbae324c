import assert from "node:assert/strict";
import { test } from "../harness/index.js";
import { soak } from "./soak.js";

test(
  "a short soak loses nothing",
  async ({ defer }) => {
    const { outcomes } = await soak(
      { seed: 1, faults: 100, restarts: 1, timeLimit: 200_000 },
      defer,
    );
    assert.ok(outcomes.resolved > 0 && outcomes["connection-failed"] > 0, JSON.stringify(outcomes));
  },
  { timeout: 300_000 },
);
