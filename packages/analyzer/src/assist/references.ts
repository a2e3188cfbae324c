// Finds everything in a file that uses a table or a column.
import { isName, keyOf, matchColumn, tablePath } from "fromsql/internal";
import type ts from "typescript";
import {
  findColumn,
  findTable,
  type Catalog,
  type CatalogColumn,
  type CatalogTable,
} from "../catalog.js";
import type { Context, Group } from "../describe/context.js";
import { whyUnchecked } from "../describe/descriptions.js";
import type { Range } from "../ranges.js";
import { modelAt, type ColumnInfo } from "../source/models.js";
import type { SourcePiece } from "../source/pieces.js";
import { readersOf } from "../source/rendering.js";
import { constantValue, rangeOf } from "../source/source.js";
import { statementsOf, type Statement } from "../source/statements.js";
import { literalsOf, markerAt } from "../source/type-markers.js";
import type { QueryUsage, RuntimeCall } from "../source/usages.js";
import { clauseAt } from "../sql/clauses.js";
import { endsOperand } from "../sql/keywords.js";
import { meaningAt } from "../sql/meaning.js";
import { Tracer, type Output } from "../sql/outputs.js";
import { entryNamed, scopeAt } from "../sql/scope.js";
import { hasWord, lower, qualifierOf } from "../sql/tokens.js";
import { databaseOf, type Subject, type Use } from "./subjects.js";

function useAt(node: ts.Node, kind: Use["kind"], { start, end }: Range = rangeOf(node)): Use {
  const { fileName: path, text } = node.getSourceFile();
  return { path, text, start, end, kind };
}

/** Whether the token is a `*` that selects all columns, unlike those in `a * b` and `count(*)`. */
function selectsAll(code: readonly SourcePiece[], at: number): boolean {
  return keyOf(code[at]) === "*" && !endsOperand(code, at - 1) && keyOf(code[at - 1]) !== "(";
}

class Finder {
  readonly uses: Use[] = [];
  readonly #source: Context;
  readonly #catalog: Catalog;
  readonly #table: CatalogTable;
  readonly #column: CatalogColumn | undefined;

  constructor(source: Context, catalog: Catalog, table: CatalogTable, column?: CatalogColumn) {
    this.#source = source;
    this.#catalog = catalog;
    this.#table = table;
    this.#column = column;
  }

  inQuery(query: QueryUsage): void {
    const statements = statementsOf(this.#source, query);
    const before = this.uses.length;
    for (const statement of statements) {
      statement.code.forEach((_, at) => this.#inToken(query, statement, at));
      if (this.#column) this.#inModel(query, statement);
    }
    const why = whyUnchecked(this.#source, query);
    const mayName = ({ unknown, text }: SourcePiece): boolean =>
      unknown !== undefined || hasWord(text, this.#table.name);
    if (why && this.uses.length === before && statements.some(({ code }) => code.some(mayName)))
      this.uses.push({ ...useAt(query.node, "unchecked"), reason: why.reason });
  }

  inCall({ name, node }: RuntimeCall): void {
    const source = this.#source;
    const [first, record] = node.arguments;
    if (name === "execScript")
      return this.inText(node, constantValue(source, first!) ?? first!, "A script is not checked.");
    if (!/^(?:table|get|getOptional|(?:insert|upsert)(?:Many)?|patch|update|delete)$/.test(name))
      return;
    const holder = name === "table" ? node : first!;
    const marker = markerAt(source, holder);
    const path = marker?.text("name");
    if (path === undefined)
      return void this.uses.push({
        ...useAt(first!, "unchecked"),
        reason: "Its table's name is not known.",
      });
    if (findTable(this.#catalog, tablePath(path)) !== this.#table) return;
    const kindOfCall = name.startsWith("get") ? "generated SELECT" : "write";
    const kind = name === "table" ? name : kindOfCall;
    const attribute = modelAt(source, holder)?.columns.find((each) => this.#isRead(each));
    if (this.#column) {
      if (attribute === undefined) return;
      const isKey = literalsOf(source, marker!.type("key")!)?.includes(attribute.name);
      // A patch whose record is written out shows which attributes it sets.
      const isLeftOut =
        name === "patch" &&
        record &&
        source.ts.isObjectLiteralExpression(record) &&
        !source.checker.getTypeAtLocation(record).getProperty(attribute.name);
      if (!isKey && (name === "delete" || isLeftOut)) return;
      this.#addTag(attribute);
      if (name === "table") return;
    }
    this.uses.push(useAt(first!, kind));
  }

  /**
   * Records SQL that is only text as an unchecked use if it mentions the table. An expression that
   * is not a literal may hold anything, so it is always recorded.
   */
  inText(node: ts.Node, text: ts.Node, reason: string): void {
    const { ts } = this.#source;
    const isWrittenOut = ts.isNoSubstitutionTemplateLiteral(text) || ts.isStringLiteral(text);
    if (!isWrittenOut || hasWord(text.text, this.#table.name))
      this.uses.push({ ...useAt(node, "unchecked"), reason });
  }

  #isRead({ column }: ColumnInfo): boolean {
    return (
      column !== undefined &&
      this.#column !== undefined &&
      findColumn(this.#catalog, this.#table, column) === this.#column
    );
  }

  #isOurs = ({ origin }: Pick<Output, "origin">): boolean =>
    origin !== undefined && origin.column === this.#column;

  #addTag({ declaration }: ColumnInfo): void {
    if (declaration)
      this.uses.push(
        useAt(this.#source.ts.getNameOfDeclaration(declaration) ?? declaration, "tag"),
      );
  }

  #inToken(query: QueryUsage, statement: Statement, at: number): void {
    const { code } = statement;
    const piece = code[at]!;
    const add = (kind: Use["kind"]): unknown =>
      this.uses.push(useAt(piece.written.node, kind, piece.written));
    if (this.#column && this.#takesRow(query, statement, at)) return void add("whole row");
    if (!isName(piece) || lower(piece) !== (this.#column ?? this.#table).name.toLowerCase()) return;
    const meaning = meaningAt(code, at, this.#catalog);
    const isOurs =
      meaning?.is === "column"
        ? meaning.origins.some((origin) => this.#isOurs({ origin }))
        : meaning?.is === "table" && !this.#column && meaning.table === this.#table;
    if (isOurs) add(piece.reader ? "generated SELECT" : "query");
    if (isOurs && piece.reader) this.#addTag(piece.reader.attribute);
  }

  /**
   * Whether a token uses all of the table's columns without naming them. A `*` that a known model
   * reads is counted through that model instead.
   */
  #takesRow({ model }: QueryUsage, { code, shape }: Statement, at: number): boolean {
    const key = keyOf(code[at]);
    const isStar = selectsAll(code, at);
    const isBareInsert =
      /^(?:VALUES|SELECT)$/.test(key) && isName(code[at - 1]) && keyOf(code[at - 1]) !== "DEFAULT";
    const isArgument =
      isName(code[at]) && keyOf(code[at - 1]) === "(" && keyOf(code[at + 1]) === ")";
    if (!isStar && !isBareInsert && !isArgument && key !== "NATURAL") return false;
    if (isArgument) {
      const meaning = meaningAt(code, at, this.#catalog);
      return (meaning?.is === "alias" || meaning?.is === "table") && meaning.table === this.#table;
    }
    const { level, name, openers } = clauseAt(code, at);
    if (isBareInsert && name !== "INTO") return false;
    const isResult = level.includes(shape.verbAt) && openers.length === 0;
    if (isStar && ((isResult && model) || keyOf(code[level[0]! - 2]) === "EXISTS")) return false;
    const scope = scopeAt(code, at, this.#catalog);
    const qualifier = qualifierOf(code, at);
    const entries = qualifier
      ? [entryNamed(scope, qualifier, this.#catalog) ?? []].flat()
      : scope.entries.filter(({ depth }) => depth === scope.entries[0]!.depth);
    return entries.some(({ table }) => table === this.#table);
  }

  #inModel(query: QueryUsage, { code, shape, spliced, model = query.model }: Statement): void {
    const readers = readersOf(model).filter(({ attribute }) => this.#isRead(attribute));
    if (spliced || readers.length === 0) return;
    const catalog = this.#catalog;
    for (const { attribute, part } of readers) {
      const isGenerated = shape.generatesSelect;
      const outputs = isGenerated
        ? scopeAt(code, shape.fromAt, catalog)
            .entries.filter(
              ({ alias }) =>
                !part || (alias && lower(alias) === part.alias?.toLowerCase().split(".").at(-1)),
            )
            .flatMap(({ columns }) => columns)
        : new Tracer(code, catalog).outputs({ start: 0, end: code.length });
      const read = matchColumn(
        attribute.column!,
        outputs.map(({ name }) => name ?? ""),
      ).map((at) => outputs[at]!);
      // For a compound such as a UNION, only the names of the columns are known.
      const isOurs = (output: Output): boolean =>
        this.#isOurs(output) ||
        (!output.origin &&
          code.some(({ text }) => text === "*") &&
          code.some(({ text }) => hasWord(text, this.#table.name)));
      if (!read.some(isOurs)) continue;
      this.#addTag(attribute);
      const star = code.find((_, at) => selectsAll(code, at));
      const place = isGenerated ? code[shape.fromAt] : star;
      if (place)
        this.uses.push(
          useAt(place.written.node, isGenerated ? "generated SELECT" : "whole row", place.written),
        );
    }
  }
}

export function usesIn({ source, usages }: Group, subject: Subject): Use[] {
  const catalog = source.schema?.catalog;
  const table =
    catalog && databaseOf(source.config) === subject.database
      ? findTable(catalog, subject.path)
      : undefined;
  if (table === undefined) {
    // Nothing says which database these are for.
    const unplaced = catalog
      ? []
      : usages.queries.filter(({ node }) => hasWord(node.getText(), subject.path[1]));
    return unplaced.map((query) => ({
      ...useAt(query.node, "unchecked"),
      reason: whyUnchecked(source, query)?.reason ?? "Its schema is not loaded yet.",
    }));
  }
  const column =
    subject.column === undefined ? undefined : findColumn(catalog!, table, subject.column);
  const finder = new Finder(source, catalog!, table, column);
  for (const query of usages.queries) finder.inQuery(query);
  for (const call of usages.calls) finder.inCall(call);
  for (const node of usages.untyped) finder.inText(node, node.template, "Its handle has no type.");
  return finder.uses;
}
