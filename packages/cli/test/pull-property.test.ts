// Whatever else a models file holds, pull leaves it byte for byte. FROMSQL_SEED tries other files.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import ts from "typescript";
import { test } from "../../../test/harness/index.js";
import { makeProject } from "../../../test/hosts/project.js";
import { pull } from "../src/pull.js";

const schema = `CREATE TABLE users (id int PRIMARY KEY NOT NULL, name text, email text NOT NULL);
  CREATE TABLE teams (id int PRIMARY KEY NOT NULL);`;

// A file is a list of pieces. Each has its text before the pull, and the text that it must have afterwards.
const kept = (text) => ({ before: text, after: text });
const removed = (text) => ({ before: text, after: "" });
const added = (text) => ({ before: "", after: text });

const statements = [
  "// A café's menu, which costs 5 £.",
  '// export const ghosts = table("ghosts", Ghost);',
  "/* const Ghost = model({}); */",
  "/** @license MIT */\n",
  'const template = `\n// fromsql pull ["users"]\n${1}`;',
  'const text = "/* no comment */, // nor this";',
  "const pattern = /[/*]{2},/;",
  "let unended = 1 + 2",
  "function inner() { const Gone = model({}); return table('gone', Gone); }",
  "export const Own = model({ id: column.int(), total: column.float() });",
  "export type Wide = Row<typeof Own> & { extra: string };",
  "namespace Hidden { export const a = 1 }",
  "\t  ",
];
const comments = ["", " // à côté", " /* , */", " /** é */ // both"];

const userCode = fc.array(fc.constantFrom(...statements), { maxLength: 3 }).map((lines) => {
  return lines.map((line) => kept(`${line}\n`));
});
const comment = fc.constantFrom(...comments);

/** Lines go as a whole if they hold nothing else. A comment after them stays. */
const removedLines = (text, note) =>
  note === "" ? [removed(`${text}\n`)] : [removed(`${text} `), kept(`${note.trimStart()}\n`)];

const goneTable = fc
  .tuple(fc.integer({ min: 0, max: 6 }), comment, fc.boolean())
  .map(([form, note, hasDoc]) => (name) => {
    const model = `${name} = model({ id: column.int() })`;
    const table = `${name}Table = table("${name}", ${name})`;
    const doc = hasDoc ? "/** The rows of a table that is gone. */\n" : "";
    const forms = [
      [
        removed(`${doc}export const ${model};\nexport type ${name} = Row<typeof ${name}>;\n`),
        ...removedLines(`export const ${table};`, note),
      ],
      [removed(`${doc}const ${model}, ${table};\n`)],
      [
        removed(`const ${model};\n`),
        kept("const "),
        removed(`${table}, `),
        kept(`limit${name} = 10;${note}\n`),
      ],
      [kept(`const limit${name} = 10`), removed(`, ${model}, ${table}`), kept(`;${note}\n`)],
      [
        kept("const first = 1, "),
        removed(`${model}, `),
        kept("last = 2;\n"),
        removed(`const ${table};\n`),
      ],
      [
        kept(`type ${name} = { own: true }; // The user's own.\n`),
        removed(`const ${model}; const ${table}; `),
        kept("run();\n"),
      ],
      [
        kept("let open = [1]\n"),
        removed(`const ${model}\nconst ${table}\n`),
        kept(";[2].map(String)\n"),
      ],
    ];
    return forms[form];
  });

const usersModel = fc
  .tuple(comment, comment, fc.integer({ min: 0, max: 3 }), fc.boolean())
  .map(([first, second, form, hasComma]) => {
    const name = [kept("name: column.text()"), added(".orNull()")];
    const afterName = [hasComma ? kept(",") : added(","), kept(`${second}\n`)];
    const goneColumn = [
      [removed("  age: column.int(),\n"), kept("  ")],
      [removed("  /** In years. */\n  age: column.int().orNull(),\n"), kept("  ")],
      [kept("  "), removed("age: column.int(), ")],
      [kept("  "), removed("age: column.int()"), kept(" /* years */"), removed(","), kept(" ")],
    ];
    return [
      kept(`export const User = model({\n  id: column.int(),${first}\n`),
      ...goneColumn[form],
      ...name,
      ...afterName,
      added("  email: column.text(),\n"),
      kept('});\nexport const users = table("users", User);\n'),
    ];
  });

const newTable = added(`
export const Team = model({
  id: column.int(),
});
export type Team = Row<typeof Team>;
export const teams = table("teams", Team);
`);

const start = fc
  .tuple(fc.constantFrom("", "#!/usr/bin/env node\n"), comment, fc.boolean())
  .map(([shebang, note, importsRow]) => [
    kept(
      `${shebang}// @ts-ignore\nimport { column, model, table${importsRow ? ", type Row" : ""} } from "fromsql";${note}`,
    ),
    added(importsRow ? "" : '\nimport { type Row } from "fromsql";'),
    kept("\n"),
  ]);

const pieces = fc
  .tuple(start, userCode, goneTable, userCode, usersModel, userCode, goneTable, userCode)
  .map((parts) => parts.flatMap((part, at) => (Array.isArray(part) ? part : part(`Gone${at}`))))
  .map((all) => [...all, newTable]);

const encodings = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from(`\uFEFF${text}`),
  "UTF-16": (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
  "UTF-16, big-endian": (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
  "Windows-1252": (text) => Buffer.from(text, "latin1"),
};

/** In a mixed file, the user's comment lines end in CRLF, and all others in LF. */
const lineEndings = {
  LF: (text) => text,
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  mixed: (text) => text.replace(/(@ts-ignore|£\.|own\.)\n/g, "$1\r\n"),
};

function pullQuietly() {
  const { log } = console;
  console.log = () => {};
  try {
    pull([], {});
  } finally {
    console.log = log;
  }
}

test("pull leaves all else that a models file holds, byte for byte", ({ folder, defer }) => {
  const config = JSON.stringify({ dialect: "sqlite", schema: ["schema.sql"] });
  const cwd = makeProject(
    folder(),
    { "fromsql.config.json": config, "schema.sql": schema },
    { linked: true },
  );
  const path = join(cwd, "models.ts");
  const earlierFolder = process.cwd();
  process.chdir(cwd);
  defer(() => process.chdir(earlierFolder));

  const encoding = fc.constantFrom(...Object.keys(encodings));
  const ending = fc.constantFrom(...Object.keys(lineEndings));
  const property = fc.property(pieces, encoding, ending, (all, encodingName, endingName) => {
    const textOf = (side) => lineEndings[endingName](all.map((piece) => piece[side]).join(""));
    const { parseDiagnostics } = ts.createSourceFile(
      "a.ts",
      textOf("before"),
      ts.ScriptTarget.Latest,
    );
    assert.deepEqual(parseDiagnostics, []);
    const encode = encodings[encodingName];
    writeFileSync(path, encode(textOf("before")));
    for (const round of ["first", "second"]) {
      pullQuietly();
      const bytes = readFileSync(path).toString("latin1");
      assert.equal(
        bytes,
        encode(textOf("after")).toString("latin1"),
        round === "first" ? undefined : "A second pull changed the file.",
      );
    }
  });
  fc.assert(property, {
    seed: Number(process.env.FROMSQL_SEED ?? 25),
    numRuns: 150,
    includeErrorInReport: true,
  });
});
