import { codeFrameColumns } from "@babel/code-frame";
import { pageOf, shown, type BatchResult, type PlacedFinding } from "@fromsql/analyzer";
import picocolors from "picocolors";

/** Not picocolors' own guess, which colours a pipe wherever CI is set. */
function wantsColour({ env, stdout }: NodeJS.Process): boolean {
  if (env["NO_COLOR"]) return false;
  if (env["FORCE_COLOR"] !== undefined) return !["0", "false"].includes(env["FORCE_COLOR"]);
  return stdout.isTTY === true && env["TERM"] !== "dumb";
}

const colours = picocolors.createColors(wantsColour(process));

function count(n: number, one: string, many = `${one}s`): string {
  return `${n} ${n === 1 ? one : many}`;
}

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
      : `, ${unchecked === 0 ? "all" : checked || "none"} checked against a schema`;
  return `${found} in ${count(files, "file")} with ${queries}${against}.`;
}

function advice({ lacksSchema, unchecked }: BatchResult): string {
  return lacksSchema && unchecked > 0 ? " To name one, run npx fromsql init." : "";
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
  return `::${severity} ${properties}::${escape(message, /[%\r\n]/g)}`;
}

export const formats = {
  pretty: (result: BatchResult): string =>
    [...result.findings.map(frame), summary(result) + advice(result)].join("\n"),
  json: ({ findings, checked, unchecked }: BatchResult): string => {
    const plain = findings.map((finding) => ({ ...finding, text: undefined }));
    return JSON.stringify({ findings: plain, checked, unchecked }, undefined, 2);
  },
  github: (result: BatchResult): string =>
    [...result.findings.map(annotation), summary(result)].join("\n"),
};

export type FormatName = keyof typeof formats;
export const formatNames = Object.keys(formats) as FormatName[];
