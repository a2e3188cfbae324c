// Works out what was meant by a token that the engine refuses, and builds the fixes.
import { isName, likelyMeant, nameOf, type Token } from "fromsql/internal";
import { tablesCalled, type Catalog, type Refusal } from "../catalog.js";
import { catalogOf, renamesOf, type Context } from "../describe/context.js";
import type { Edit, Fix } from "../ranges.js";
import type { SourcePiece } from "../source/pieces.js";
import type { Culprit } from "../sql/culprit.js";
import { expectedType } from "../sql/expected.js";
import { columnsAt, entryNamed, scopeAt, type Scope } from "../sql/scope.js";
import { lower, qualifierOf, spell, spellString } from "../sql/tokens.js";

export interface Mend {
  /** The index of the token at fault. */
  readonly at: number;
  readonly meant?: string | undefined;
  readonly fixes: Fix[];
}

const replace = ({ written: { start, end } }: SourcePiece, text: string): Edit => ({
  start,
  end,
  text,
});

function changeTo(piece: SourcePiece, text: string): Fix[] {
  return piece.isExact ? [{ title: `Change to ${text}`, edits: [replace(piece, text)] }] : [];
}

/**
 * Suggests the new name of something that a migration has renamed. An engine stops at its first
 * fault, so the fix also changes the statement's other old names in that file.
 */
function afterMigration(
  source: Context,
  code: readonly SourcePiece[],
  at: number,
): Mend | undefined {
  const renames = renamesOf(source);
  const catalog = catalogOf(source);
  const meant = renames.token(code, at);
  if (meant === undefined) return undefined;
  const file = code[at]!.written.node.getSourceFile();
  const edits = new Map<number, Edit>();
  for (const [index, piece] of code.entries()) {
    const name =
      piece.isExact && piece.written.node.getSourceFile() === file && renames.token(code, index);
    if (name) edits.set(piece.written.start, replace(piece, spell(catalog, name)));
  }
  const fix = {
    title: `Change to ${spell(catalog, meant)}`,
    edits: [...edits.values()].sort((a, b) => a.start - b.start),
    isOnlyAnswer: true,
  };
  return { at, meant, fixes: code[at]!.isExact ? [fix] : [] };
}

function likelyAlias({ entries }: Scope, typed: Token): string | undefined {
  const aliased = entries.filter(({ alias }) => alias);
  const own = aliased.find(({ table }) => table?.name.toLowerCase() === lower(typed));
  return own
    ? nameOf(own.alias!)
    : likelyMeant(
        nameOf(typed),
        aliased.map(({ alias }) => nameOf(alias!)),
      );
}

function candidatesFor(
  kind: Culprit["kind"],
  code: readonly Token[],
  at: number,
  scope: Scope,
  catalog: Catalog,
): readonly string[] {
  if (kind === "column") return columnsAt(code, at, scope, catalog).map(({ name }) => name!);
  if (kind === "function") return catalog.functions;
  if (kind !== "table") return [];
  const tables = catalog.tables.filter(({ isVisible }) => isVisible || qualifierOf(code, at));
  return [...tables.map(({ name }) => name), ...scope.commonTables.map(({ name }) => nameOf(name))];
}

function inEnum(
  code: readonly SourcePiece[],
  at: number,
  catalog: Catalog,
  { message }: Refusal,
): Mend {
  const [, type, typed] = /^invalid input value for enum (.*?): "(.*)"$/s.exec(message) ?? [];
  if (typed === undefined || code[at]!.kind !== "string") return { at, fixes: [] };
  const { labels = [] } =
    catalog.types.find(({ name }) => name === type) ?? expectedType(code, at, catalog) ?? {};
  const meant = likelyMeant(typed, labels);
  const isWhole = code[at]!.text === spellString(typed);
  return {
    at,
    meant,
    fixes: meant !== undefined && isWhole ? changeTo(code[at]!, spellString(meant)) : [],
  };
}

export function mendText(
  source: Context,
  code: readonly SourcePiece[],
  blamed: number,
  culprit: Culprit | undefined,
  refusal: Refusal,
): Mend {
  const catalog = catalogOf(source);
  if (culprit === undefined) return inEnum(code, blamed, catalog, refusal);
  const scope = scopeAt(code, blamed, catalog);
  const qualifier = qualifierOf(code, blamed);
  // SQLite and MySQL blame the column even when it is the alias before it that is unknown.
  const blamesAlias =
    culprit.kind === "column" && qualifier !== undefined && !entryNamed(scope, qualifier, catalog);
  const at = blamesAlias ? blamed - 2 : blamed;
  const piece = code[at]!;
  if (!isName(piece) || (!blamesAlias && lower(piece) !== culprit.name.toLowerCase()))
    return { at, fixes: [] };

  if (culprit.kind === "ambiguous") {
    const holders = qualifier
      ? []
      : scope.entries.filter(
          ({ alias, columns }) =>
            alias && columns.some(({ name }) => name?.toLowerCase() === lower(piece)),
        );
    const nearest = holders
      .filter(({ depth }) => depth === holders[0]!.depth)
      .map(({ alias }) => alias!.text);
    // If only one table has the column, it can only clash with the row that an upsert proposes.
    const aliases =
      nearest.length === 1 && code.some(({ text }) => /^conflict$/i.test(text))
        ? [...nearest, "excluded"]
        : nearest;
    return { at, fixes: aliases.flatMap((alias) => changeTo(piece, `${alias}.${piece.text}`)) };
  }
  const renamed = afterMigration(source, code, at);
  if (renamed) return renamed;
  const hidden =
    culprit.kind === "table" && !qualifier
      ? tablesCalled(catalog, nameOf(piece)).filter(({ isVisible }) => !isVisible)
      : [];
  if (hidden.length > 0) {
    const fixes = hidden.flatMap(({ schema, name }) =>
      changeTo(piece, `${spell(catalog, schema)}.${spell(catalog, name)}`),
    );
    return { at, meant: `${hidden[0]!.schema}.${hidden[0]!.name}`, fixes };
  }
  const meant =
    blamesAlias || culprit.kind === "alias"
      ? likelyAlias(scope, piece)
      : likelyMeant(nameOf(piece), candidatesFor(culprit.kind, code, at, scope, catalog));
  const text = meant && (culprit.kind === "function" ? meant : spell(catalog, meant));
  return !text || text === piece.text
    ? { at, fixes: [] }
    : { at, meant, fixes: changeTo(piece, text) };
}
