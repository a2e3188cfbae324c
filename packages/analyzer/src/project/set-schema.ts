import type ts from "typescript";
import type { Edit } from "../ranges.js";
import { replaceKeepingComments } from "../source/comments.js";
import type { TypeScript } from "../typescript.js";
import { ProjectError, shown } from "./project-error.js";
import { assertParses, readUserFile, writeUserFile } from "./user-files/index.js";

function valueOf(ts: TypeScript, json: ts.JsonSourceFile, key: string): ts.Expression | undefined {
  const object = json.statements[0]?.expression;
  if (object === undefined || !ts.isObjectLiteralExpression(object)) return undefined;
  return object.properties
    .filter(ts.isPropertyAssignment)
    .findLast(({ name }) => ts.isStringLiteral(name) && name.text === key)?.initializer;
}

/** Sets a config's top-level `schema`, and leaves its comments and all else as they are. */
export function setSchema(ts: TypeScript, path: string, schema: readonly string[]): void {
  const file = readUserFile(path);
  assertParses(ts, file);
  const json = ts.parseJsonText(path, file.text);
  const value = JSON.stringify(schema);
  const oldSchema = valueOf(ts, json, "schema");
  const dialect = valueOf(ts, json, "dialect");
  let edit: Edit;
  if (oldSchema) {
    edit = replaceKeepingComments(
      ts,
      json,
      { start: oldSchema.getStart(json), end: oldSchema.end },
      value,
    );
  } else if (dialect) {
    const gap = /[\r\n]/.test(file.text.trim()) ? "\n  " : " ";
    edit = { start: dialect.end, end: dialect.end, text: `,${gap}"schema": ${value}` };
  } else {
    throw new ProjectError(`${shown(path)} names no dialect. Add one, and "schema": ${value}.`);
  }
  writeUserFile(ts, file, [edit]);
}
