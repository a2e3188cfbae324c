// Builds the generated SELECT of a model that has SQL of its own, as the runtime writes it.
import {
  cellKind,
  lex,
  namelessMessage,
  spliceSelect,
  UsageError,
  type CellKind,
  type Selected,
  type TextDialect,
} from "fromsql/internal";
import type ts from "typescript";
import type { ComputedSql, ModelSql } from "./computed-sql.js";
import type { ColumnInfo, ComputedInfo, ModelInfo, PartInfo, Reader } from "./models.js";
import type { SourcePiece } from "./pieces.js";

/** Describes one item of the SELECT list, and the attribute that reads it. */
export interface Listed extends Selected<SourcePiece> {
  readonly reader?: Reader | undefined;
  readonly computed?: ComputedInfo | undefined;
  readonly node?: ts.Node | undefined;
  readonly nested?: { readonly isOne: boolean; readonly list: readonly Listed[] } | undefined;
}

const unknownModel =
  "The columns of a nested model are not known. Let its type be inferred, with literal names.";

function kindOf({ kind = "plain", modifier, traits }: ColumnInfo): CellKind {
  return cellKind(
    (kind === "scanner" ? "plain" : kind) as CellKind,
    modifier,
    traits.includes("array"),
  );
}

/** This error is thrown when the SELECT list cannot be known. */
class Unknown extends Error {}

export function listOf(
  model: ModelInfo | undefined,
  modelSql: ModelSql,
  piecesOf: (sql: ComputedSql) => SourcePiece[],
  prefix = "",
  part?: PartInfo,
): Listed[] {
  if (model === undefined) throw new Unknown(unknownModel);
  return model.members.flatMap((member): Listed[] => {
    const { name } = member;
    const path = prefix + member.name;
    if ("alias" in member) {
      if (member.alias === undefined) throw new Unknown(unknownModel);
      return listOf(member.model, modelSql, piecesOf, model.isLone ? prefix : `${path}.`, member);
    }
    if ("kind" in member) {
      if (member.column === undefined)
        throw new Unknown(model.isLone ? namelessMessage : unknownModel);
      return [
        {
          name: member.column,
          path,
          alias: part?.alias,
          kind: kindOf(member),
          reader: { attribute: member, part },
        },
      ];
    }
    const own = modelSql.get(member)!;
    const sql = piecesOf(own);
    const unknown = own.node ? undefined : sql[0]!.unknown;
    if (unknown) throw new Unknown(unknown);
    const common = { name, path, sql, computed: member, node: own.node };
    if (member.column)
      return [
        {
          ...common,
          kind: kindOf(member.column),
          reader: { attribute: member.column, part: undefined },
        },
      ];
    const list = listOf(member.model, own.inner, piecesOf, `${path}.`);
    return [{ ...common, kind: "rows", nested: { isOne: member.is === "one", list } }];
  });
}

export interface Spliced {
  /** The tokens to check. Each nested query is put in EXISTS, where an engine shows its columns. */
  readonly pieces: readonly SourcePiece[];
  /** The tokens as the runtime sends them. */
  readonly sent?: readonly SourcePiece[];
  readonly list?: readonly Listed[];
  /** The reason why the runtime refuses the model in this query. */
  readonly refusal?: string;
  readonly unknown?: string;
}

/** Inserts a generated SELECT list into a statement's tokens, or says why it cannot. */
export function splice(
  pieces: readonly SourcePiece[],
  makeList: () => readonly Listed[],
  dialect: TextDialect,
): Spliced {
  const lexFor = (text: string, from: SourcePiece, selected?: Listed): SourcePiece[] =>
    lex(text, dialect.syntax).map((token, at) => ({
      ...from,
      ...token,
      id: `${from.id} ${selected?.path} ${text} ${at}`,
      startsStretch: at === 0,
      isExact: false,
      isTyped: false,
      isGenerated: true,
      around: selected?.node,
      reader: selected?.sql ? undefined : selected?.reader,
    }));
  try {
    const list = makeList();
    const sent = spliceSelect(pieces, list, { dialect, lex: lexFor });
    const plain: TextDialect = { ...dialect, packRows: ({ query }) => ["EXISTS (", query, ")"] };
    return { pieces: spliceSelect(pieces, list, { dialect: plain, lex: lexFor }), sent, list };
  } catch (error) {
    if (error instanceof Unknown) return { pieces, unknown: error.message };
    if (!(error instanceof UsageError)) throw error;
    const all = [...pieces, ...makeList().flatMap(piecesIn)];
    const unknown = all.find((piece) => piece.unknown)?.unknown;
    return unknown ? { pieces, unknown } : { pieces, refusal: error.message };
  }
}

function piecesIn({ sql = [], nested }: Listed): SourcePiece[] {
  return [...sql, ...(nested?.list.flatMap(piecesIn) ?? [])];
}
