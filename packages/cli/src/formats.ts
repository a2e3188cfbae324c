// Writes the result of `fromsql check` for a person, for a program or for GitHub.
import { codeFrameColumns } from "@babel/code-frame";
import { pageOf } from "@fromsql/analyzer";
import { shown, type BatchResult, type PlacedFinding } from "@fromsql/analyzer/commands";
import picocolors from "picocolors";
import { count } from "./count.js";

/** Decides on colour without picocolors, which would colour a pipe wherever the variable CI is set. */
function wantsColour({ env, stdout }: NodeJS.Process): boolean {
  if (env["NO_COLOR"]) return false;
  if (env["FORCE_COLOR"] !== undefined) return !["0", "false"].includes(env["FORCE_COLOR"]);
  return stdout.isTTY === true && env["TERM"] !== "dumb";
}

const colours = picocolors.createColors(wantsColour(process));

function howManyChecked({ checked, unchecked }: BatchResult): string {
  if (checked + unchecked === 0) return "";
  if (checked === 0) return ", none checked against a schema";
  return `, ${checked} checked against a schema${unchecked > 0 ? ` and ${unchecked} not` : ""}`;
}

function summary(result: BatchResult): string {
  const { findings, files, checked, unchecked } = result;
  const errors = findings.filter(({ severity }) => severity === "error").length;
  const found =
    findings.length === 0
      ? "No findings"
      : `${count(errors, "error")} and ${count(findings.length - errors, "warning")}`;
  const queries = count(checked + unchecked, "query", "queries");
  return `${found} in ${count(files, "file")} with ${queries}${howManyChecked(result)}.`;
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

/** In a code frame, matches the line that underlines the finding: its gutter, its indentation and its marks. */
const underline = /^( +\| )(\s*)(\^+)$/gm;
/** In a code frame, matches the line number and the bar at the start of each line. */
const lineGutter = /^[> ] *\d* \|/gm;

/** Shows a finding with the lines of code around it. */
function frame(finding: PlacedFinding): string {
  const { file, text, line, column, endLine, endColumn, code, severity, message } = finding;
  const paint = severity === "error" ? colours.red : colours.yellow;
  const location = { start: { line, column }, end: { line: endLine, column: endColumn } };
  const lines = codeFrameColumns(text, location, { linesAbove: 1, linesBelow: 1 })
    .replace(underline, (_, gutter, space, marks) => gutter + space + paint(marks))
    .replace(lineGutter, (gutter) => colours.dim(gutter));
  const place = colours.cyan(`${file}:${line}:${column}`);
  const page = colours.dim(`See ${shown(pageOf(code))}`);
  return `${place} ${paint(severity)} ${colours.bold(code)}\n${message}\n\n${lines}\n\n${page}\n`;
}

// A workflow command ends at a line break, and a property's value also at a colon or comma.
const escapeMessage = (text: string): string => text.replace(/[%\r\n]/g, encodeURIComponent);
const escapeProperty = (text: string): string => text.replace(/[%\r\n:,]/g, encodeURIComponent);

/** Writes the workflow command with which GitHub shows a finding on a pull request. */
function annotation(finding: PlacedFinding): string {
  const { file, line, column, endLine, endColumn, code, severity, message } = finding;
  const properties = Object.entries({ file, line, col: column, endLine, endColumn, title: code })
    .map(([name, value]) => `${name}=${escapeProperty(String(value))}`)
    .join(",");
  const command = severity === "hint" ? "notice" : severity;
  return `::${command} ${properties}::${escapeMessage(message)}`;
}

function pretty(result: BatchResult, listsUnchecked: boolean): string {
  const lines = result.findings.map(frame);
  const unchecked = listsUnchecked ? result.uncheckedQueries.map(uncheckedLine) : [];
  const gap = unchecked.length > 0 ? [""] : [];
  const closing = summary(result) + advice(result, listsUnchecked);
  return [...lines, ...unchecked, ...gap, closing].join("\n");
}

function json(result: BatchResult): string {
  const { checked, unchecked } = result;
  const findings = result.findings.map((finding) => ({ ...finding, text: undefined }));
  const uncheckedQueries = result.uncheckedQueries.map(({ file, line, column, message }) => ({
    file,
    line,
    column,
    reason: message,
  }));
  return JSON.stringify({ findings, checked, unchecked, uncheckedQueries }, undefined, 2);
}

function github(result: BatchResult, listsUnchecked: boolean): string {
  const unchecked = listsUnchecked ? result.uncheckedQueries : [];
  return [...[...result.findings, ...unchecked].map(annotation), summary(result)].join("\n");
}

export const formats = { pretty, json, github };

export type FormatName = keyof typeof formats;
export const formatNames = Object.keys(formats) as FormatName[];
