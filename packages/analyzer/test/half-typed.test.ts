import assert from "node:assert/strict";
import { join } from "node:path";
import { Workspace } from "@fromsql/analyzer";
import fc from "fast-check";
import ts from "typescript";
import { test } from "../../../test/harness/index.js";
import { fixtures } from "../../../test/hosts/fixtures.js";
import { makeProject } from "../../../test/hosts/project.js";

const debris = [
  "",
  "`",
  "${",
  "}",
  "(",
  ")",
  '"',
  "'",
  "\\",
  ",",
  ".",
  "$<",
  "/*",
  "\n",
  "...",
  "?",
];

function typeInto({ files, codeFiles }, folder) {
  const project = makeProject(folder(), files);
  const workspace = new Workspace(ts);
  const damage = fc.record({
    name: fc.constantFrom(...codeFiles.filter((name) => files[name].length > 900)),
    at: fc.noBias(fc.nat(99_999)),
    cut: fc.constantFrom(0, 1, 5, 20, Infinity),
    typed: fc.constantFrom(...debris),
  });
  let found = 0;
  const holds = ({ name, at, cut, typed }) => {
    const whole = files[name].replace(/^\uFEFF/, "");
    const position = at % whole.length;
    const text = whole.slice(0, position) + typed + whole.slice(position + cut);
    workspace.setBuffer(join(project, name), text);
    const { analysis } = workspace.open(join(project, name));
    const edits = analysis.findings().flatMap(({ fixes }) => fixes.flatMap((fix) => fix.edits));
    const assists = [
      analysis.hover(position)?.range ?? [],
      analysis.completions(position)?.range ?? [],
      analysis.definition(position)?.range ?? [],
    ];
    for (const { start, end } of [...analysis.findings(), ...edits, ...assists.flat()]) {
      assert.ok(
        0 <= start && start <= end && end <= text.length,
        `${start}-${end} of ${text.length}`,
      );
    }
    found += analysis.findings().length;
    workspace.setBuffer(join(project, name), undefined);
  };
  fc.assert(fc.property(damage, holds), { seed: 3, numRuns: 150 });
  assert.ok(found > 150);
}

for (const fixture of fixtures.filter(({ name }) => /^(models|schema)/.test(name))) {
  const name = `${fixture.name}: half-typed code never makes it throw, and ranges stay inside the file`;
  test(name, ({ folder }) => typeInto(fixture, folder), { timeout: 300_000 });
}

test("fragments that hold themselves, or have very many conditions, come to an end", ({
  folder,
}) => {
  const conditions = Array.from(
    { length: 40 },
    (_, n) => `\${on[${n}] ? sql\`AND ${n}\` : sql\`\`}`,
  );
  const project = makeProject(folder(), {
    "main.ts": `import { column, sql, type Database, type Fragment } from "fromsql";
      declare const db: Database, on: boolean[];
      const loop: Fragment = sql\`\${loop} \${loop} \${loop}\`;
      const text: string = text + text + text;
      sql.unsafe(text);
      db.query({ id: column.int() })\`FROM a JOIN b \${loop} ${conditions.join(" ")}\`;`,
  });
  const { analysis } = new Workspace(ts).open(join(project, "main.ts"));
  assert.deepEqual(
    analysis.findings().map(({ code }) => code),
    ["unsafe-sql", "selectless-join"],
  );
});

for (const [kind, code, fragment] of [
  ["a call of map without its callback", "const parts = [sql`a`];", "sql.join(parts.map())"],
  ["a method without its body", "const filters = { active(): Fragment };", "filters.active()"],
  [
    "a property that is assigned at the top of a file",
    "class Filter { where = sql`a` }\nconst filter = new Filter();\nfilter.where = sql`b`;",
    "filter.where",
  ],
]) {
  test(`the other findings of a file are still made beside ${kind}`, ({ folder }) => {
    const project = makeProject(folder(), {
      "main.ts": `import { column, sql, type Database, type Fragment } from "fromsql";
        declare const db: Database;
        ${code}
        db.exec\`DELETE FROM users WHERE \${${fragment}}\`;
        column("tags", "jsno");`,
    });
    const { analysis } = new Workspace(ts).open(join(project, "main.ts"));
    assert.ok(analysis.findings().some(({ code }) => code === "unknown-modifier"));
  });
}
