// `fromsql usages` lists the places that use a table or a column.
import { usesInWorkspace, Workspace, SchemaRegistry, type Use } from "@fromsql/analyzer";
import { findSubject, shown } from "@fromsql/analyzer/commands";
import { count } from "./count.js";
import { withProgress } from "./progress.js";
import { ts } from "./typescript.js";

interface PlacedUse extends Pick<Use, "kind" | "reason"> {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The text of the line on which the use stands. */
  readonly code: string;
}

/** How much of a line is kept in JSON, and how much is shown in the list, in characters. */
const longestLine = 500;
const longestShown = 90;
const lineBreak = /[\r\n\u2028\u2029]/;
const controlCharacter = /\p{Cc}/gu;

function place({ path, text, start, kind, reason }: Use): PlacedUse {
  const { line, character } = ts
    .createSourceMapSource(path, text)
    .getLineAndCharacterOfPosition(start);
  const lineStart = start - character;
  const [code = ""] = text.slice(lineStart, lineStart + longestLine).split(lineBreak, 1);
  return {
    file: shown(path),
    line: line + 1,
    column: character + 1,
    kind,
    code: code.trim(),
    ...(reason && { reason }),
  };
}

/** Lines the cells up in columns. Control characters are blanked, so that a file's text cannot steer the terminal. */
function table(rows: readonly (readonly string[])[]): string {
  const widths: number[] = [];
  for (const row of rows)
    for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length);
  const pad = (cell: string, at: number): string =>
    cell.replace(controlCharacter, " ").padEnd(widths[at] ?? 0);
  return rows.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}

function verdict(name: string, uses: number, unchecked: number): string {
  const might = `${count(unchecked, "unchecked query", "unchecked queries")} might use it`;
  if (uses > 0) {
    const others = unchecked > 0 ? `, and ${might}` : "";
    return `${name} is used in ${count(uses, "place")}${others}. Change those before you drop it.`;
  }
  if (unchecked > 0) return `Nothing that was checked uses ${name}, but ${might}.`;
  return `Nothing in this project uses ${name}, so it can be dropped.`;
}

function listing(
  name: string,
  uses: readonly PlacedUse[],
  unchecked: readonly PlacedUse[],
): string {
  const where = ({ file, line, column }: PlacedUse): string => `${file}:${line}:${column}`;
  const shortened = (code: string): string =>
    code.length > longestShown ? `${code.slice(0, longestShown - 1)}…` : code;
  const parts = [
    table(uses.map((use) => [where(use), use.kind, shortened(use.code)])),
    table(unchecked.map((use) => [where(use), use.kind, use.reason ?? ""])),
    verdict(name, uses.length, unchecked.length),
  ];
  return parts.filter((part) => part !== "").join("\n\n");
}

export function usages(name: string, isJson: boolean, database: string | undefined): number {
  const all = withProgress((show) => {
    const workspace = new Workspace(ts, new SchemaRegistry({ onWait: show }));
    const printNote = (note: string): void => console.error(`fromsql: ${note}`);
    const subject = findSubject(ts, workspace, name, database, printNote);
    return usesInWorkspace(ts, workspace, [], subject).map(place);
  });
  const uses = all.filter(({ kind }) => kind !== "unchecked");
  const unchecked = all.filter(({ kind }) => kind === "unchecked");
  console.log(
    isJson ? JSON.stringify({ uses, unchecked }, undefined, 2) : listing(name, uses, unchecked),
  );
  return 0;
}
