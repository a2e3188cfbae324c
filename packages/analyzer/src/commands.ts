// The entry point for what only the CLI needs. It is separate so that no editor bundles this code.
export { Batch, type BatchResult, type PlacedFinding } from "./project/batch.js";
export { chooseSchema, discover, type Discovery } from "./project/discovery.js";
export { applyFixes } from "./project/fixing.js";
export { ProjectError, shown } from "./project/project-error.js";
export { pullModels } from "./project/pull.js";
export { findSubject } from "./project/searches.js";
export { setSchema } from "./project/set-schema.js";
export { earlierSources, isSnapshot, prepareSnapshot } from "./project/snapshot.js";
export {
  assertParses,
  newUserFile,
  readUserFile,
  writeUserFile,
  type UserFile,
} from "./project/user-files/index.js";
export { applyEdits } from "./ranges.js";
