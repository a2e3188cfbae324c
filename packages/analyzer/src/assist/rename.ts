// Finds and renames an alias or a WITH entry. Fragments and models may share it among many queries.
import { isName } from "fromsql/internal";
import type ts from "typescript";
import { catalogOf, type Placed } from "../describe/context.js";
import type { Named } from "../describe/named.js";
import type { Edit, Range } from "../ranges.js";
import { aliasLiteral, type ModelInfo } from "../source/models.js";
import type { SourcePiece } from "../source/pieces.js";
import { constantValue, contentOf, walk, type Source } from "../source/source.js";
import { statementsOf, type Statement } from "../source/statements.js";
import { isKeyword } from "../sql/keywords.js";
import { commonTablesIn, meaningAt } from "../sql/meaning.js";
import { entryNamed, scopeAt } from "../sql/scope.js";
import { lower, spell } from "../sql/tokens.js";

export interface Mention extends Range {
  readonly file: ts.SourceFile;
}

export interface Renaming {
  readonly mentions: readonly Mention[];
  /** The reason why the name cannot be renamed, if there is one. */
  readonly obstacle: string | undefined;
  /** Returns the edits in each file, or the reason why the new name cannot be used. */
  to(name: string): Map<ts.SourceFile, Edit[]> | string;
}

/** A cluster is one definition in one statement, with everything that refers to it. */
interface Cluster {
  readonly placed: Placed;
  readonly statement: Statement;
  readonly mentions: Map<string, Mention>;
  obstacle?: string;
}

const keyOfPlace = ({ file, start }: Mention): string => `${file.fileName} ${start}`;

/** Finds the string literal that gives a name, such as the "u" of `sql.columns(User, "u")`. */
function literalIn(source: Source, { written }: SourcePiece, name: string): Mention | undefined {
  const found: ts.StringLiteralLike[] = [];
  walk(written.node, (node) => {
    if (node.end < written.start || node.pos > written.end) return;
    const value = source.ts.isIdentifier(node) ? constantValue(source, node) : node;
    if (value && source.ts.isStringLiteralLike(value) && value.text.toLowerCase() === name)
      found.push(value);
  });
  return found.length === 1
    ? { file: found[0]!.getSourceFile(), ...contentOf(found[0]!) }
    : undefined;
}

function partsOf(model: ModelInfo | undefined): ModelInfo["parts"] {
  return [
    ...(model?.parts ?? []),
    ...(model?.computed ?? []).flatMap((each) => partsOf(each.model)),
  ];
}

function clustersIn(placed: Placed, statement: Statement, name: string): Cluster[] {
  const { source, query } = placed;
  const { code, shape } = statement;
  const catalog = catalogOf(source);
  const clusters = new Map<SourcePiece, Cluster>();
  const add = (definition: SourcePiece, mention: Mention | undefined): void => {
    const cluster: Cluster = clusters.get(definition) ?? { placed, statement, mentions: new Map() };
    clusters.set(definition, cluster);
    if (mention) cluster.mentions.set(keyOfPlace(mention), mention);
    else cluster.obstacle = "One of its uses is not written out as text or as a string.";
    if (code.some(({ unknown }) => unknown))
      cluster.obstacle = "A query that uses it has a part that is not known, and may name it too.";
  };
  const model = statement.model ?? query.model;
  const addTags = (definition: SourcePiece, parts: ModelInfo["parts"]): void => {
    for (const part of parts.filter(({ alias }) => alias?.toLowerCase() === name)) {
      const literal = aliasLiteral(source, part);
      add(definition, literal && { file: literal.getSourceFile(), ...contentOf(literal) });
    }
  };
  for (const [at, piece] of code.entries()) {
    const meaning =
      isName(piece) && lower(piece) === name ? meaningAt(code, at, catalog) : undefined;
    if (meaning?.is !== "alias" && meaning?.is !== "common") continue;
    const definition = meaning.token as SourcePiece;
    const { node, start, end } = piece.written;
    if (piece.isGenerated)
      addTags(definition, [code[at + 2]?.reader?.part ?? piece.reader?.part ?? []].flat());
    else
      add(
        definition,
        piece.isExact ? { file: node.getSourceFile(), start, end } : literalIn(source, piece, name),
      );
    const isSelected =
      shape.generatesSelect &&
      entryNamed(scopeAt(code, shape.fromAt, catalog), piece, catalog)?.alias === piece;
    if (isSelected) addTags(definition, partsOf(model));
  }
  return [...clusters.values()];
}

function clustersOf(queries: readonly Placed[], name: string): Cluster[] {
  return queries.flatMap((placed) =>
    statementsOf(placed.source, placed.query).flatMap((statement) =>
      clustersIn(placed, statement, name),
    ),
  );
}

/** Returns the clusters that share a mention with `start`, directly or through other clusters. */
function connected(clusters: readonly Cluster[], start: string): Set<Cluster> {
  const keys = new Set([start]);
  const found = new Set<Cluster>();
  for (const key of keys) {
    for (const cluster of clusters.filter((each) => !found.has(each) && each.mentions.has(key))) {
      found.add(cluster);
      for (const other of cluster.mentions.keys()) keys.add(other);
    }
  }
  return found;
}

function isTaken({ placed, statement: { code } }: Cluster, name: string): boolean {
  const catalog = catalogOf(placed.source);
  return (
    commonTablesIn(code).some((each) => lower(each.name) === name) ||
    code.some(
      (piece, at) =>
        isName(piece) &&
        lower(piece) === name &&
        /^(?:alias|table)$/.test(meaningAt(code, at, catalog)?.is ?? ""),
    )
  );
}

/** Prepares a rename. `everyQuery` is called only if the name reaches beyond its own query. */
export function renamingOf(
  { meaning, spot, range, source }: Named,
  everyQuery: () => readonly Placed[],
): Renaming | undefined {
  if (!spot?.query || (meaning.is !== "alias" && meaning.is !== "common")) return undefined;
  const { query, catalog } = spot;
  const old = lower(meaning.token);
  const start = keyOfPlace({ file: spot.piece!.written.node.getSourceFile(), ...range });
  const mentionsOf = (clusters: Set<Cluster>): Mention[] => [
    ...new Map([...clusters].flatMap((each) => [...each.mentions])).values(),
  ];
  let clusters = connected(clustersOf([{ source, query }], old), start);
  const isOwn = ({ file, start: pos, end }: Mention): boolean =>
    file === source.file && query.node.pos <= pos && end <= query.node.end;
  if (!mentionsOf(clusters).every(isOwn))
    clusters = connected(clustersOf(everyQuery(), old), start);
  const mentions = mentionsOf(clusters).sort(
    (a, b) => a.file.fileName.localeCompare(b.file.fileName) || a.start - b.start,
  );
  const obstacle = [...clusters].find((each) => each.obstacle)?.obstacle;
  return {
    mentions,
    obstacle,
    to(name) {
      const token = { kind: "word", text: name, start: 0 } as const;
      const plain = name.toLowerCase();
      if (
        !/^[\p{L}_][\p{L}\d_]*$/u.test(name) ||
        spell(catalog, plain) !== plain ||
        isKeyword([token], 0)
      )
        return `${JSON.stringify(name)} would need quotes. Choose a plain word that is no keyword.`;
      if (plain !== old && [...clusters].some((each) => isTaken(each, plain)))
        return `A query that uses it has something called ${name} already.`;
      const edits = new Map<ts.SourceFile, Edit[]>();
      for (const { file, ...place } of mentions)
        edits.set(file, [...(edits.get(file) ?? []), { ...place, text: name }]);
      return obstacle ?? edits;
    },
  };
}
