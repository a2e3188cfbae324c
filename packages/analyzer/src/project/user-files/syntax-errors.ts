import type ts from "typescript";
import type { TypeScript } from "../../typescript.js";
import { hasJsx, isComponent, scriptOf } from "../components.js";
import { codeFilePattern } from "../files.js";

export interface SyntaxFault {
  /** The line of the fault, counted from 1. */
  readonly line: number;
  readonly message: string;
}

function parse(ts: TypeScript, path: string, text: string): ts.SourceFile | undefined {
  if (path.endsWith(".json")) return ts.parseJsonText(path, text);
  if (isComponent(path)) {
    const name = hasJsx(text) ? "script.tsx" : "script.ts";
    return ts.createSourceFile(name, scriptOf(path, text), ts.ScriptTarget.Latest);
  }
  if (codeFilePattern.test(path)) return ts.createSourceFile(path, text, ts.ScriptTarget.Latest);
  return undefined;
}

/** Finds the first syntax error in code or JSON. A file of any other kind has none. */
export function firstSyntaxError(
  ts: TypeScript,
  path: string,
  text: string,
): SyntaxFault | undefined {
  const file = parse(ts, path, text);
  if (file === undefined) return undefined;
  // TypeScript's public way to these diagnostics needs a whole program.
  const { parseDiagnostics } = file as ts.SourceFile & {
    parseDiagnostics: readonly ts.DiagnosticWithLocation[];
  };
  const [first] = parseDiagnostics;
  if (first === undefined) return undefined;
  return {
    line: file.getLineAndCharacterOfPosition(first.start).line + 1,
    message: ts.flattenDiagnosticMessageText(first.messageText, " "),
  };
}
