// Brings one written model up to date with its table by the smallest edits, so that all that a user has added stays.
import type ts from "typescript";
import { findColumn, type Catalog, type CatalogColumn, type CatalogTable } from "../catalog.js";
import { traitsOf } from "../engines/index.js";
import type { Edit } from "../ranges.js";
import { replaceKeepingComments } from "../source/comments.js";
import type { TypeScript } from "../typescript.js";
import { attributeLine, keyArguments } from "./models.js";
import { camelCase, claim } from "./names.js";
import type { WrittenModel } from "./read-models.js";
import { removeListItem, startOfIndentation } from "./removal.js";
import { addComment, updateTag, type Change } from "./update-tag.js";

/** The name of the attribute that reads each column, by the column's name. */
type AttributeNames = Map<string, string>;

/** Replaces the key in a call of `table()`, if it is no longer a unique key of the table. */
function updateKey(
  ts: TypeScript,
  table: CatalogTable,
  call: ts.CallExpression,
  attributes: AttributeNames,
): Change[] {
  const [, model, ...keyNodes] = call.arguments;
  // A key of `null`, or one that comes from the user's own code, is theirs to keep.
  if (!model || table.kind !== "table" || !keyNodes.every(ts.isStringLiteralLike)) return [];
  const names = [...attributes.values()];
  const defaultKey = names.filter((name) => name === "id");
  const key = keyNodes.length > 0 ? keyNodes.map(({ text }) => text) : defaultKey;
  const isInKey = (column: string): boolean => key.some((name) => name === attributes.get(column));
  const isUnique =
    key.every((name) => names.includes(name)) &&
    table.uniqueKeys.some((columns) => columns.every(isInKey));
  if (key.length === 0 || isUnique) return [];
  const range = { start: model.end, end: call.end - 1 };
  const text = keyArguments(table, attributes);
  const edit = replaceKeepingComments(ts, call.getSourceFile(), range, text);
  return [{ ...edit, drift: `${table.name} has another key` }];
}

/** Inserts whole lines at the end of an object. */
function appendLines(object: ts.ObjectLiteralExpression, lines: string): Edit {
  const { text } = object.getSourceFile();
  const brace = object.end - 1;
  const lineStart = startOfIndentation(text, brace);
  if (lineStart !== undefined) return { start: lineStart, end: lineStart, text: lines };
  return { start: brace, end: brace, text: `\n${lines}` };
}

/** Adds an attribute for each of these columns, and records its name in `attributes`. */
function addAttributes(
  catalog: Catalog,
  table: CatalogTable,
  object: ts.ObjectLiteralExpression,
  columns: readonly CatalogColumn[],
  attributes: AttributeNames,
): Change {
  const taken = new Set(object.properties.flatMap(({ name }) => name?.getText() ?? []));
  const lines = columns.map((column) => {
    const attribute = claim([camelCase(column.name)], taken);
    attributes.set(column.name, attribute);
    return attributeLine(catalog, table, column, attribute);
  });
  const drift = columns.map(({ name }) => `${table.name}.${name} is new`);
  return { ...appendLines(object, lines.join("")), drift };
}

/** Whether a column that the engine's table lacks may exist all the same. */
function mayExist(catalog: Catalog, column: string): boolean {
  return (
    catalog.doubtfulNames.includes(column.toLowerCase()) ||
    traitsOf(catalog.dialect).builtInColumns.test(column)
  );
}

/** `call` is the call of `table()` that declares this table. A view has none. */
export function updateModel(
  ts: TypeScript,
  catalog: Catalog,
  table: CatalogTable,
  model: WrittenModel,
  call: ts.CallExpression | undefined,
): Change[] {
  const statement = model.declaration.parent.parent;
  const changes = addComment(statement, table.comment, "");
  const attributes: AttributeNames = new Map();
  const { properties } = model.object;
  const removed = new Set<ts.Node>();
  for (const member of properties) {
    const tag = model.tags.find((each) => each.member === member);
    if (tag === undefined) {
      // The user's own code makes this tag, so only its attribute's name says what it reads.
      const named = table.columns.find(({ name }) => camelCase(name) === member.name?.getText());
      if (named) attributes.set(named.name, camelCase(named.name));
      continue;
    }
    const column = findColumn(catalog, table, tag.column);
    if (column) {
      attributes.set(column.name, tag.attribute);
      changes.push(...updateTag(ts, catalog, table, column, tag));
    } else if (!mayExist(catalog, tag.column)) {
      const drift = `${table.name}.${tag.column} is gone`;
      changes.push(...removeListItem(ts, member).map((edit) => ({ ...edit, drift })));
      removed.add(member);
    }
  }
  // A spread may bring in any column.
  if (properties.some(ts.isSpreadAssignment)) return changes;

  const added = table.columns.filter(({ name }) => !attributes.has(name));
  if (added.length > 0) {
    const last = properties.at(-1);
    if (last && !removed.has(last) && !properties.hasTrailingComma)
      changes.push({ start: last.end, end: last.end, text: "," });
    changes.push(addAttributes(catalog, table, model.object, added, attributes));
  }
  return call ? [...changes, ...updateKey(ts, table, call, attributes)] : changes;
}
