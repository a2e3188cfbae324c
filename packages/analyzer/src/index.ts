export { dialectNames, type DialectName } from "fromsql/internal";
export { analyze, type Analysis } from "./analysis.js";
export {
  findingKinds,
  type Finding,
  type FindingCode,
  type Fix,
  type Range,
  type Severity,
} from "./findings.js";
export { pageOf } from "./installed.js";
export { Workspace } from "./project/workspace.js";
export type { TypeScript } from "./source/source.js";
export {
  checkProject,
  ProjectError,
  shown,
  type BatchResult,
  type PlacedFinding,
} from "./project/batch.js";
export { configFileName, findConfig } from "./schema/config.js";
export { discover } from "./schema/discovery.js";
export type { Completions } from "./assist/completion.js";
export { pullModels } from "./project/pull.js";
export type { Definition } from "./schema/files/definitions.js";
export { Schemas } from "./schema/schemas.js";
