import { adapterConformance } from "fromsql/testing";

/** Runs the conformance suite, and gives a line that says so. */
export async function conform(title, dialect, open, options) {
  const tests = adapterConformance(dialect, open, options);
  for (const { name, run } of tests) {
    await run().catch((cause) => {
      throw new Error(`${title}: ${name}: ${cause.stack}`, { cause });
    });
  }
  return `${title} passes ${tests.length}`;
}
