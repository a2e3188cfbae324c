import { codeFrameColumns } from "@babel/code-frame";
import { pageOf } from "@fromsql/analyzer";
import { shown, type BatchResult, type PlacedFinding } from "@fromsql/analyzer/commands";
import picocolors from "picocolors";
import { count } from "./count.js";

/** Not picocolors' own guess, which colours a pipe wherever CI is set. */
function wantsColour({ env, stdout }: NodeJS.Process): boolean {
  if (env["NO_COLOR"]) return false;
  if (env["FORCE_COLOR"] !== undefined) return !["0", "false"].includes(env["FORCE_COLOR"]);
  return stdout.isTTY === true && env["TERM"] !== "dumb";
}

const colours = picocolors.createColors(wantsColour(process));

function summary({ findings, files, checked, unchecked }: BatchResult): string {
  const errors = findings.filter(({ severity }) => severity === "error").length;
  const found =
    findings.length === 0
      ? "No findings"
      : `${count(errors, "error")} and ${count(findings.length - errors, "warning")}`;
  const queries = count(checked + unchecked, "query", "queries");
  const against =
    checked + unchecked === 0
      ? ""
      : `, ${checked || "none"} checked against a schema${checked && unchecked ? ` and ${unchecked} not` : ""}`;
  return `${found} in ${count(files, "file")} with ${queries}${against}.`;
}

function advice(
  { lacksSchema, unchecked, uncheckedQueries }: BatchResult,
  isListed: boolean,
): string {
  if (lacksSchema && unchecked > 0) return " To name one, run npx fromsql init.";
  return uncheckedQueries.length > 0 && !isListed ? " To see why, add --unchecked." : "";
}

function uncheckedLine({ file, line, column, message }: PlacedFinding): string {
  return `${colours.cyan(`${file}:${line}:${column}`)} ${colours.dim("unchecked")} ${message}`;
}

function frame(finding: PlacedFinding): string {
  const { file, text, line, column, endLine, endColumn, code, severity, message } = finding;
  const paint = severity === "error" ? colours.red : colours.yellow;
  const location = { start: { line, column }, end: { line: endLine, column: endColumn } };
  const lines = codeFrameColumns(text, location, { linesAbove: 1, linesBelow: 1 })
    .replace(/^( +\| )(\s*)(\^+)$/gm, (_, gutter, space, marks) => gutter + space + paint(marks))
    .replace(/^[> ] *\d* \|/gm, (gutter) => colours.dim(gutter));
  const place = colours.cyan(`${file}:${line}:${column}`);
  const page = colours.dim(`See ${shown(pageOf(code))}`);
  return `${place} ${paint(severity)} ${colours.bold(code)}\n${message}\n\n${lines}\n\n${page}\n`;
}

/** A workflow command ends at a line break, and a property's value also at a colon or comma. */
function annotation({
  file,
  line,
  column,
  endLine,
  endColumn,
  code,
  severity,
  message,
}: PlacedFinding): string {
  const escape = (text: string, special: RegExp): string =>
    text.replace(special, encodeURIComponent);
  const properties = Object.entries({ file, line, col: column, endLine, endColumn, title: code })
    .map(([name, value]) => `${name}=${escape(String(value), /[%\r\n:,]/g)}`)
    .join(",");
  return `::${severity === "hint" ? "notice" : severity} ${properties}::${escape(message, /[%\r\n]/g)}`;
}

export const formats = {
  pretty: (result: BatchResult, listsUnchecked: boolean): string => {
    const listed = listsUnchecked ? result.uncheckedQueries.map(uncheckedLine) : [];
    return [
      ...result.findings.map(frame),
      ...listed,
      ...listed.slice(0, 1).map(() => ""),
      summary(result) + advice(result, listsUnchecked),
    ].join("\n");
  },
  json: ({ findings, checked, unchecked, uncheckedQueries: listed }: BatchResult): string => {
    const plain = findings.map((finding) => ({ ...finding, text: undefined }));
    const uncheckedQueries = listed.map(({ file, line, column, message: reason }) => ({
      file,
      line,
      column,
      reason,
    }));
    return JSON.stringify({ findings: plain, checked, unchecked, uncheckedQueries }, undefined, 2);
  },
  github: (result: BatchResult, listsUnchecked: boolean): string =>
    [
      ...[...result.findings, ...(listsUnchecked ? result.uncheckedQueries : [])].map(annotation),
      summary(result),
    ].join("\n"),
};

export type FormatName = keyof typeof formats;
export const formatNames = Object.keys(formats) as FormatName[];
