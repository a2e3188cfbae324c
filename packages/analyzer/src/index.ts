export { dialectNames, type DialectName } from "fromsql/internal";
export { analyze, type Analysis } from "./project/analysis.js";
export { findingKinds, type Finding, type FindingCode } from "./findings/kinds.js";
export type { Fix, Range } from "./ranges.js";
export type { Severity } from "./reports/check.js";
export { pageOf } from "./installation.js";
export { Workspace } from "./project/workspace.js";
export type { TypeScript } from "./typescript.js";
export { configFileName, findConfig, kindOfProblem, type ConfigProblem } from "./config/config.js";
export { isComponent, scriptOf } from "./project/components.js";
export { colourNames, type Colour } from "./assist/colours.js";
export type { Completions } from "./assist/completion/index.js";
export type { Use } from "./assist/subjects.js";
export type { SignatureHelp } from "./assist/signature-help.js";
export {
  usesInProgram,
  usesInWorkspace,
  schemaSubject,
  filesNamingTables,
} from "./project/searches.js";
export type { Definition } from "./sql/definitions.js";
export { SchemaRegistry } from "./engines/schema-registry.js";
export { traitsOf } from "./engines/index.js";
