// Brings one written model up to date with its table, by the smallest edits, so that all else that a user has added stays.
import { quote } from "fromsql/internal";
import type ts from "typescript";
import { findColumn, type Catalog, type CatalogColumn, type CatalogTable } from "../catalog.js";
import { traitsOf } from "../engines/index.js";
import { anyExpression, storedAs, typeProblem } from "../matching/readable-types.js";
import type { Edit, Range } from "../ranges.js";
import { replaceKeepingComments } from "../source/comments.js";
import { rangeOf } from "../source/source.js";
import type { TypeScript } from "../typescript.js";
import { changeTagType, isPlainTag, removeStep } from "./change-tag.js";
import { attributeLine, keyArguments } from "./models.js";
import { camelCase, claim } from "./names.js";
import type { WrittenModel, WrittenTag } from "./read-models.js";
import { removeListItem, startOfIndentation } from "./removal.js";
import { docComment, tagFor, tagText } from "./tags.js";

export interface Change extends Edit {
  /** Tells the user what no longer fitted. A change that only adds a comment, say, has none. */
  readonly drift?: string | readonly string[];
}

const hasComment = (node: ts.Node): boolean =>
  node.getFullText().slice(0, node.getLeadingTriviaWidth()).includes("/**");

function addComment(node: ts.Node, comment: string | null | undefined, indent: string): Change[] {
  const text = docComment(comment, indent).slice(indent.length) + indent;
  return comment?.trim() && !hasComment(node)
    ? [{ start: node.getStart(), end: node.getStart(), text }]
    : [];
}

function updateTag(
  ts: TypeScript,
  catalog: Catalog,
  table: CatalogTable,
  column: CatalogColumn,
  written: WrittenTag,
): Change[] {
  const { member, maker, modifier, steps } = written;
  const tag = tagFor(catalog, table, column);
  const name = `${table.name}.${column.name}`;
  const changes = addComment(member, column.comment, "  ");
  const append = (text: string, drift: string): number =>
    changes.push({ start: member.end, end: member.end, text, drift });
  const replace = (range: Range, text: string, drift: string): number =>
    changes.push({ ...replaceKeepingComments(ts, member.getSourceFile(), range, text), drift });
  const kind = maker.expression.getText().split(".")[1]?.replace("of", "scanner");
  const info = {
    name: written.attribute,
    declaration: undefined,
    column: column.name,
    kind,
    modifier,
    traits: [...steps.keys()],
  };
  const narrowing = steps.get("as")?.typeArguments?.[0];
  if (
    typeProblem(
      info,
      column.type,
      catalog.dialect,
      table.kind === "view" ? anyExpression : storedAs(column.type),
    )
  ) {
    const drift = `${name} is now ${column.type.name}`;
    if (isPlainTag(ts, written)) {
      replace(rangeOf(member.initializer), tagText(tag, column.name, written.attribute), drift);
      return changes;
    }
    const jsonModifier = column.isGenerated ? undefined : tag.modifier?.match(/^json/)?.[0];
    const edits = changeTagType(ts, written, { ...tag, modifier: jsonModifier });
    changes.push(...edits.map((edit) => ({ ...edit, drift })));
  }
  const labels = narrowing
    ?.getText()
    .replace(/^\s*\|/, "")
    .match(/"(?:[^"\\]|\\.)*"|'[^']*'|[^\s|]+/g);
  const wanted = (column.type.element ?? column.type).labels;
  if (
    wanted &&
    labels?.every((each) => /^["']/.test(each)) &&
    labels
      .map((each) => each.slice(1, -1))
      .sort()
      .join() !==
      wanted
        .map((each) => quote(each).slice(1, -1))
        .sort()
        .join()
  ) {
    replace(rangeOf(narrowing!), tag.labels!, `${name} has other labels`);
  }
  if (
    column.isGenerated &&
    (modifier === undefined || modifier === "skipUpdates" || modifier === "json") &&
    kind !== "scanner"
  ) {
    const text = `${quote(column.name)}, ${quote(tag.modifier!)}`;
    replace({ start: maker.arguments.pos, end: maker.end - 1 }, text, `${name} is generated`);
  }
  // A view's columns all look nullable, so there the user knows better. So may a modifier of theirs.
  const allowsNull =
    steps.has("orNull") ||
    modifier === null ||
    modifier?.endsWith("nullable") ||
    table.kind !== "table";
  if (tag.takesNull && !allowsNull) append(".orNull()", `${name} can be NULL`);
  if (
    tag.hasDefault &&
    !tag.takesNull &&
    !steps.has("withDefault") &&
    modifier === undefined &&
    !column.isGenerated
  )
    changes.push({ start: member.end, end: member.end, text: ".withDefault()" });
  const withDefault = steps.get("withDefault");
  if (!tag.hasDefault && withDefault && !table.hasInsertTrigger)
    changes.push({ ...removeStep(ts, withDefault), drift: `${name} has no default` });
  return changes;
}

function updateKey(
  ts: TypeScript,
  table: CatalogTable,
  call: ts.CallExpression,
  attributes: ReadonlyMap<string, string>,
): Change[] {
  const keyNodes = call.arguments.slice(2);
  // A key of `null`, or one that comes from the user's own code, is theirs to keep.
  if (!keyNodes.every(ts.isStringLiteralLike)) return [];
  const given = keyNodes.map(({ text }) => text);
  const names = [...attributes.values()];
  const key = given.length > 0 ? given : names.filter((name) => name === "id");
  const isUnique =
    key.every((name) => names.includes(name)) &&
    table.uniqueKeys.some((columns) =>
      columns.every((column) => key.includes(attributes.get(column)!)),
    );
  if (key.length === 0 || isUnique || table.kind !== "table") return [];
  const range = { start: call.arguments[1]!.end, end: call.end - 1 };
  const text = keyArguments(table, attributes);
  const edit = replaceKeepingComments(ts, call.getSourceFile(), range, text);
  return [{ ...edit, drift: `${table.name} has another key` }];
}

/** Inserts the lines of attributes at the end of an object. */
function appendLines(object: ts.ObjectLiteralExpression, lines: string): Edit {
  const { text } = object.getSourceFile();
  const brace = object.end - 1;
  const lineStart = startOfIndentation(text, brace);
  if (lineStart !== undefined) return { start: lineStart, end: lineStart, text: lines };
  return { start: brace, end: brace, text: `\n${lines}` };
}

/** `call` is the call of `table()` that declares this table, if it has one. */
export function updateModel(
  ts: TypeScript,
  catalog: Catalog,
  table: CatalogTable,
  model: WrittenModel,
  call: ts.CallExpression | undefined,
): Change[] {
  const statement = model.declaration.parent.parent;
  const changes = addComment(statement, table.comment, "");
  const attributes = new Map<string, string>();
  const { properties } = model.object;
  let last: ts.Node | undefined;
  for (const member of properties) {
    const tag = model.tags.find((each) => each.member === member);
    const column = tag
      ? findColumn(catalog, table, tag.column)
      : table.columns.find(({ name }) => camelCase(name) === member.name?.getText());
    const mayExist =
      !tag ||
      catalog.doubtfulNames.includes(tag.column.toLowerCase()) ||
      traitsOf(catalog.dialect).builtInColumns.test(tag.column);
    if (column) attributes.set(column.name, tag?.attribute ?? camelCase(column.name));
    if (column && tag) changes.push(...updateTag(ts, catalog, table, column, tag));
    if (column || mayExist) last = member;
    else {
      const drift = `${table.name}.${tag.column} is gone`;
      changes.push(...removeListItem(ts, member).map((edit) => ({ ...edit, drift })));
    }
  }
  // A spread may bring any column.
  if (properties.some(({ name }) => name === undefined)) return changes;
  const taken = new Set(properties.map(({ name }) => name!.getText()));
  const added = table.columns.filter(({ name }) => !attributes.has(name));
  if (added.length > 0 && last === properties.at(-1) && last && !properties.hasTrailingComma)
    changes.push({ start: last.end, end: last.end, text: "," });
  const lines = added.map((column) => {
    const attribute = claim([camelCase(column.name)], taken);
    attributes.set(column.name, attribute);
    return attributeLine(catalog, table, column, attribute);
  });
  if (added.length > 0) {
    const drift = added.map(({ name }) => `${table.name}.${name} is new`);
    changes.push({ ...appendLines(model.object, lines.join("")), drift });
  }
  return call ? [...changes, ...updateKey(ts, table, call, attributes)] : changes;
}
