import { usesInWorkspace, Workspace, SchemaRegistry, type Use } from "@fromsql/analyzer";
import { findSubject, shown } from "@fromsql/analyzer/commands";
import { count } from "./count.js";
import { withProgress } from "./progress.js";
import { ts } from "./typescript.js";

interface Placed extends Pick<Use, "kind" | "reason"> {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The line of the file. */
  readonly code: string;
}

function place({ path, text, start, kind, reason }: Use): Placed {
  const { line, character } = ts
    .createSourceMapSource(path, text)
    .getLineAndCharacterOfPosition(start);
  const code = /.*/.exec(text.slice(start - character, start - character + 500))![0].trim();
  return {
    file: shown(path),
    line: line + 1,
    column: character + 1,
    kind,
    code,
    ...(reason && { reason }),
  };
}

function table(rows: readonly (readonly string[])[]): string {
  const widths = rows[0]?.map((_, at) =>
    rows.reduce((most, row) => Math.max(most, row[at]!.length), 0),
  );
  // A file's text must not steer the terminal.
  return rows
    .map((row) =>
      row
        .map((cell, at) => cell.replace(/\p{Cc}/gu, " ").padEnd(widths![at]!))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

function verdict(name: string, sure: number, unsure: number): string {
  const might = `${count(unsure, "unchecked query", "unchecked queries")} might use it`;
  if (sure > 0)
    return `${name} is used in ${count(sure, "place")}${unsure > 0 ? `, and ${might}` : ""}. Change those before you drop it.`;
  return unsure > 0
    ? `Nothing that was checked uses ${name}, but ${might}.`
    : `Nothing in this project uses ${name}, so it can be dropped.`;
}

export function usages(name: string, isJson: boolean, database: string | undefined): number {
  const all = withProgress((show) => {
    const workspace = new Workspace(ts, new SchemaRegistry({ onWait: show }));
    const found = findSubject(ts, workspace, name, database, (note) =>
      console.error(`fromsql: ${note}`),
    );
    return usesInWorkspace(ts, workspace, [], found).map(place);
  });
  const [uses, unchecked] = [false, true].map((is) =>
    all.filter(({ kind }) => (kind === "unchecked") === is),
  ) as [Placed[], Placed[]];
  const where = ({ file, line, column }: Placed): string => `${file}:${line}:${column}`;
  const parts = [
    table(
      uses.map((use) => [
        where(use),
        use.kind,
        use.code.length > 90 ? `${use.code.slice(0, 89)}…` : use.code,
      ]),
    ),
    table(unchecked.map((use) => [where(use), use.kind, use.reason!])),
    verdict(name, uses.length, unchecked.length),
  ];
  console.log(
    isJson ? JSON.stringify({ uses, unchecked }, undefined, 2) : parts.filter(Boolean).join("\n\n"),
  );
  return 0;
}
