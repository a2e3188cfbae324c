export { adapterConformance, type ConformanceTest } from "./conformance.js";
export type { MockCall, MockDatabase } from "./mock-types.js";
export { mockDatabase } from "./mock.js";
export { withRollback } from "./with-rollback.js";
