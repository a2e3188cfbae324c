// Writes a module of models, or brings one up to date.
import { tablePath } from "fromsql/internal";
import type ts from "typescript";
import { findTable, type Catalog, type CatalogTable } from "../catalog.js";
import type { Edit, Range } from "../ranges.js";
import { commentsAfter } from "../source/comments.js";
import type { TypeScript } from "../typescript.js";
import { declare } from "./models.js";
import { modelNames } from "./names.js";
import { namesIn, readModels, type WrittenModel, type WrittenTable } from "./read-models.js";
import { removeStatement, removeVariables } from "./removal.js";
import { updateModel } from "./update-model.js";
import type { Change } from "./update-tag.js";

const choicePrefix = "// fromsql pull ";

interface Choice extends Range {
  readonly tables: string[];
}

/** Finds the comment that lists the tables to which an earlier pull was limited. */
export function choiceIn(ts: TypeScript, file: ts.SourceFile): Choice | undefined {
  const comment = [...file.statements, file.endOfFileToken]
    .flatMap(({ pos }) => commentsAfter(ts, file.text, pos))
    .find(({ pos }) => file.text.startsWith(`${choicePrefix}[`, pos));
  if (comment === undefined) return undefined;
  try {
    const list = JSON.parse(file.text.slice(comment.pos + choicePrefix.length, comment.end));
    return { start: comment.pos, end: comment.end, tables: (list as unknown[]).map(String) };
  } catch {
    return undefined;
  }
}

function recordChoice(ts: TypeScript, file: ts.SourceFile, tables: readonly string[]): Edit[] {
  const earlier = choiceIn(ts, file);
  const text = choicePrefix + JSON.stringify(tables);
  if (earlier === undefined) return [{ start: 0, end: 0, text: `${text}\n` }];
  const isSame = tables.every((table) => earlier.tables.includes(table));
  return isSame ? [] : [{ start: earlier.start, end: earlier.end, text }];
}

/** A view's model has no `table()` to say whose it is, so it is known by its name or its columns. */
function isOfView({ name, tags }: WrittenModel, view: CatalogTable): boolean {
  const hasItsColumns =
    tags.length === view.columns.length &&
    tags.every(({ column }) => view.columns.some((each) => each.name === column));
  return hasItsColumns || modelNames(view).includes(name.replace(/\d+$/, ""));
}

/** Imports those of fromsql's names that the added code uses, and that the file does not have yet. */
function addImports(ts: TypeScript, file: ts.SourceFile, added: string): Edit[] {
  const declared = namesIn(ts, file);
  const uses = {
    column: ": column",
    model: " = model(",
    table: " = table(",
    "type Row": " = Row<",
  };
  const missing = Object.entries(uses).flatMap(([name, sign]) =>
    added.includes(sign) && !declared.has(name.replace("type ", "")) ? name : [],
  );
  if (missing.length === 0) return [];
  const line = `import { ${missing.join(", ")} } from "fromsql";`;
  const lastImport = file.statements.findLast(ts.isImportDeclaration);
  if (lastImport === undefined)
    return [{ start: file.end, end: file.end, text: `${file.end === 0 ? "" : "\n"}${line}\n` }];
  // A comment above an import may be meant for that very line, so the new line goes below.
  const end = ts.getTrailingCommentRanges(file.text, lastImport.end)?.at(-1)?.end ?? lastImport.end;
  return [{ start: end, end, text: `\n${line}` }];
}

/** A table counts as gone only if no statement that the engine skipped may have created it. */
function isGone(catalog: Catalog, { name }: WrittenTable): boolean {
  const path = tablePath(name);
  const mayExist = catalog.doubtfulNames.includes(path.at(-1)?.toLowerCase() ?? "");
  return !mayExist && findTable(catalog, path) === undefined;
}

/** Removes the tables that are gone, and each model that only they used. */
function removeGoneTables(
  ts: TypeScript,
  catalog: Catalog,
  file: ts.SourceFile,
  models: readonly WrittenModel[],
): Change[] {
  const variables = new Set<ts.VariableDeclaration>();
  const edits: Edit[] = [];
  const drift: string[] = [];
  for (const model of models) {
    const gone = model.tables.filter((table) => isGone(catalog, table));
    for (const { name, declaration } of gone) {
      variables.add(declaration);
      drift.push(`${name} is gone`);
    }
    if (gone.length === 0 || gone.length < model.tables.length) continue;
    variables.add(model.declaration);
    if (model.rowType) edits.push(removeStatement(ts, model.rowType));
  }
  return [...edits, ...removeVariables(ts, file, variables)].map((edit) => ({ ...edit, drift }));
}

/** Finds the table or view that a model stands for. `views` are those that have no model yet. */
function subjectOf(
  catalog: Catalog,
  model: WrittenModel,
  views: readonly CatalogTable[],
): { table: CatalogTable; call?: ts.CallExpression } | undefined {
  for (const { name, call } of model.tables) {
    const table = findTable(catalog, tablePath(name));
    if (table) return { table, call };
  }
  const view = model.tables.length === 0 && views.find((each) => isOfView(model, each));
  return view ? { table: view } : undefined;
}

function declareTables(
  ts: TypeScript,
  catalog: Catalog,
  file: ts.SourceFile,
  tables: readonly CatalogTable[],
): Change[] {
  const taken = namesIn(ts, file);
  // Tables are named before views, since theirs should be the plainer names.
  const texts = new Map(
    tables
      .toSorted((a, b) => Number(a.kind === "view") - Number(b.kind === "view"))
      .map((table) => [table, declare(catalog, table, taken)]),
  );
  return tables.map((table) => ({
    start: file.end,
    end: file.end,
    text: `\n${texts.get(table)}`,
    drift: `${table.name} is new`,
  }));
}

/**
 * Gives the edits that make a file, which may be empty, hold a model for each of these tables.
 * `choice` is recorded in the file, so that later pulls keep to the tables that it names.
 */
export function modelsFile(
  ts: TypeScript,
  catalog: Catalog,
  tables: readonly CatalogTable[],
  file: ts.SourceFile,
  choice: readonly string[] | undefined,
): { edits: Edit[]; drift: string[] } {
  const models = readModels(ts, file);
  const changes = removeGoneTables(ts, catalog, file, models);
  const withoutModel = new Set(tables);
  const views = tables.filter(({ kind }) => kind === "view");
  for (const model of models) {
    const subject = subjectOf(
      catalog,
      model,
      views.filter((view) => withoutModel.has(view)),
    );
    if (subject === undefined) continue;
    changes.push(...updateModel(ts, catalog, subject.table, model, subject.call));
    withoutModel.delete(subject.table);
  }
  changes.push(...declareTables(ts, catalog, file, [...withoutModel]));
  const edits = [
    ...(choice ? recordChoice(ts, file, choice) : []),
    ...addImports(ts, file, changes.map(({ text }) => text).join("")),
    ...changes,
  ];
  return { edits, drift: [...new Set(changes.flatMap((change) => change.drift ?? []))] };
}
