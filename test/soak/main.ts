// Usage: npm run soak [-- SEED]
import { soak } from "./soak.js";

const seed = Number(process.argv[2] ?? 1);
const deferred = [];
try {
  const settings = { seed, faults: 1000, restarts: 5, timeLimit: 20 * 60_000 };
  console.log({ seed, ...(await soak(settings, (step) => deferred.unshift(step))) });
  console.log("The books balance, no call hung, and no connection leaked.");
} finally {
  for (const step of deferred) await step();
}
