import {
  isName,
  keyOf,
  type FromClause,
  type Relation,
  type Span,
  type Token,
} from "fromsql/internal";
import {
  findTable,
  isBaseTable,
  sameName,
  type Catalog,
  type CatalogColumn,
  type CatalogTable,
} from "../catalog.js";
import { readSelect, type CommonTable, type Item, type Select } from "./select-parts.js";
import { folded, lower, qualifierOf } from "./tokens.js";

/** An output is a column of a result. Whatever is not certain about it is missing or false. */
export interface Output {
  readonly name: string | undefined;
  /** The column of a table or view that the output passes on unchanged. */
  readonly origin?: { table: CatalogTable; column: CatalogColumn } | undefined;
  /** Whether the column's table lets it be NULL, and no condition mentions the column. */
  readonly isNullable?: boolean | undefined;
  /**
   * Whether the column's table is on the optional side of an outer join, and no condition mentions
   * that table.
   */
  readonly isOuter?: boolean | undefined;
}

export function outputsOf(table: CatalogTable): Output[] {
  return table.columns.map((column) => ({ name: column.name, origin: { table, column } }));
}

/** A mention is a name in a condition, in lower case. */
interface Mention {
  readonly qualifier: string | undefined;
  readonly name: string;
}

const within = ({ start, end }: Span, index: number): boolean => start <= index && index < end;
/** This output stands for columns that cannot be listed. */
const unlisted: Output = { name: undefined };
const maxSteps = 500;

/**
 * Follows a statement's columns back to their tables, through subqueries and WITH lists. Any
 * mention in a condition counts as a filter, since a missed finding is better than a false one.
 */
export class Tracer {
  readonly #code: readonly Token[];
  readonly #catalog: Catalog;
  #stepsLeft = maxSteps;

  constructor(code: readonly Token[], catalog: Catalog) {
    this.#code = code;
    this.#catalog = catalog;
  }

  /** `filtered` names the outputs that an enclosing query's conditions mention. */
  outputs(
    span: Span,
    outer: readonly CommonTable[] = [],
    filtered: readonly string[] = [],
  ): Output[] {
    const select = this.#stepsLeft-- > 0 ? readSelect(this.#code, span, outer) : undefined;
    if (select === undefined) return [unlisted];
    const columns = select.from ? this.#joined(select, select.from, filtered) : [];
    const outputs = select.items.flatMap((item) => this.#itemOutputs(item, select.from, columns));
    if (select.form === "simple") return outputs;
    // A write may have just set the column, so only its type is sure.
    const isWrite = select.form === "write";
    return outputs.map((each) =>
      each === unlisted ? each : { name: each.name, origin: isWrite ? each.origin : undefined },
    );
  }

  columnsOf(
    relation: Relation,
    commonTables: readonly CommonTable[],
    filtered: readonly string[] = [],
  ): Output[] {
    const { name, inner } = relation;
    const path = name.map((token) => folded(this.#catalog, token));
    const common =
      path.length === 1 && inner === undefined
        ? commonTables.findLast((each) =>
            sameName(this.#catalog, folded(this.#catalog, each.name), path[0]!),
          )
        : undefined;
    const renames = [common?.renames, relation.renames].filter((each) => each !== undefined);
    let outputs = [unlisted];
    if (common) outputs = this.outputs(common.body, common.earlier, filtered);
    else if (inner && name.length === 0) outputs = this.outputs(inner, commonTables, filtered);
    else if (!inner) outputs = this.#tableOutputs(findTable(this.#catalog, path));
    for (const span of renames) outputs = this.#renamed(outputs, span, filtered.length > 0);
    return outputs;
  }

  #tableOutputs(table: CatalogTable | undefined): Output[] {
    return (
      table?.columns.map((column) => ({
        name: column.name,
        origin: { table, column },
        isNullable: isBaseTable(table) && !column.notNull && !column.isGenerated,
      })) ?? [unlisted]
    );
  }

  /**
   * Applies a list of new column names. A filter on a new name cannot be passed to the inner query,
   * so with a filter only the names stay certain.
   */
  #renamed(outputs: Output[], span: Span, isFiltered: boolean): Output[] {
    const names = this.#code
      .slice(span.start, span.end)
      .filter((token, at, all) => isName(token) && (at === 0 || keyOf(all[at - 1]) === ","));
    const isLost = isFiltered || outputs.includes(unlisted);
    const renamed = names.map((token, at) => ({
      ...(!isLost && outputs[at]),
      name: folded(this.#catalog, token),
    }));
    return [...renamed, ...(isLost ? [unlisted] : outputs.slice(names.length))];
  }

  #mentions({ start, end }: Span): Mention[] {
    return this.#code.slice(start, end).flatMap((token, offset) => {
      const at = start + offset;
      const isWholeRow = keyOf(token) === "*" && qualifierOf(this.#code, at) !== undefined;
      if (!isWholeRow && (!isName(token) || keyOf(this.#code[at + 1]) === ".")) return [];
      const qualifier = qualifierOf(this.#code, at);
      return [{ qualifier: qualifier && lower(qualifier), name: isWholeRow ? "*" : lower(token) }];
    });
  }

  /** Returns the columns of each relation, as the joins and conditions leave them. */
  #joined(
    select: Select,
    { relations, joins }: FromClause,
    filtered: readonly string[],
  ): Output[][] {
    const { commonTables } = select;
    const plain = relations.map((relation) => this.columnsOf(relation, commonTables));
    const everywhere = [
      ...select.filters,
      // The arguments of a function and the body of a lateral subquery can drop rows too.
      ...relations.flatMap(({ inner, name, isLateral }) =>
        inner && (isLateral || name.length > 0) ? [inner] : [],
      ),
      ...select.items.filter(
        ({ alias }) => alias && this.#isMentionedAlias(alias, select, filtered),
      ),
    ].flatMap((span) => this.#mentions(span));
    everywhere.push(...filtered.map((name) => ({ qualifier: undefined, name })));

    const hits = relations.map(() => new Set<string>());
    const apply = (mentions: readonly Mention[], span: Span): void =>
      relations.forEach(({ path }, index) => {
        if (!within(span, index)) return;
        const alias = path.slice(-1).map(lower)[0];
        for (const { qualifier, name } of mentions) {
          const has = plain[index]!.some(
            (each) => each === unlisted || each.name?.toLowerCase() === name,
          );
          if (qualifier === undefined ? has || name === "*" : qualifier === alias)
            hits[index]!.add(name);
          if (qualifier === undefined && name === alias) hits[index]!.add("*");
        }
      });
    apply(everywhere, { start: 0, end: relations.length });

    // Joins are taken from the outermost inward, since a filter on the optional side turns an outer
    // join into an inner one.
    const optional: Span[] = [];
    const isHit = (span: Span): boolean =>
      hits.some((names, index) => within(span, index) && names.size > 0);
    for (const { words, left, right, condition } of joins.toReversed()) {
      const has = (...some: string[]): boolean => some.some((word) => words.includes(word));
      const keepsLeft = has("LEFT", "FULL") && !isHit(right);
      const keepsRight = has("RIGHT", "FULL") && !isHit(left);
      const mentions = has("NATURAL")
        ? [{ qualifier: undefined, name: "*" }]
        : this.#mentions(condition);
      if (keepsLeft) optional.push(right);
      else apply(mentions, left);
      if (keepsRight) optional.push(left);
      else apply(mentions, right);
    }

    return relations.map((relation, index) => {
      const names = hits[index]!;
      if (names.has("*"))
        return plain[index]!.map((each) =>
          each === unlisted
            ? each
            : this.#outer({ name: each.name, origin: each.origin }, optional, index),
        );
      const inner =
        names.size > 0 ? this.columnsOf(relation, commonTables, [...names]) : plain[index]!;
      return inner.map((each) => {
        if (each === unlisted) return each;
        const isNamed = names.has(each.name?.toLowerCase() ?? "");
        return this.#outer(
          isNamed ? { name: each.name, origin: each.origin } : each,
          optional,
          index,
        );
      });
    });
  }

  #outer(output: Output, optional: readonly Span[], index: number): Output {
    const isOuter =
      isBaseTable(output.origin?.table) && optional.some((span) => within(span, index));
    return isOuter ? { ...output, isOuter } : output;
  }

  /** SQLite lets a condition use an output's alias, as an enclosing query always can. */
  #isMentionedAlias(alias: Token, select: Select, filtered: readonly string[]): boolean {
    const conditions = [...select.filters, ...select.from!.joins.map(({ condition }) => condition)];
    const names = conditions
      .flatMap((span) => this.#mentions(span))
      .flatMap(({ qualifier, name }) => (qualifier ? [] : [name]));
    return [...names, ...filtered].includes(lower(alias));
  }

  #itemOutputs(
    { reference, alias }: Item,
    from: FromClause | undefined,
    columns: readonly Output[][],
  ): Output[] {
    const [last, qualifier] = reference.toReversed();
    const name = (alias ?? last) && folded(this.#catalog, (alias ?? last)!);
    if (last === undefined || from === undefined) return [{ name }];
    const isNamed = ({ path }: Relation): boolean =>
      path
        .slice(-1)
        .some((token) =>
          sameName(this.#catalog, folded(this.#catalog, token), folded(this.#catalog, qualifier!)),
        );
    const candidates = columns
      .filter((_, index) => !qualifier || isNamed(from.relations[index]!))
      .flat();
    // USING and NATURAL merge columns, and which side a merged one comes from is not followed.
    const merges =
      !qualifier &&
      from.joins.some(
        ({ words, condition }) =>
          words.includes("NATURAL") || keyOf(this.#code[condition.start]) === "USING",
      );
    if (keyOf(last) === "*")
      return candidates.length === 0 || (merges && candidates.includes(unlisted))
        ? [unlisted]
        : candidates;
    const matches = candidates.filter(
      (each) =>
        each.name !== undefined && sameName(this.#catalog, each.name, folded(this.#catalog, last)),
    );
    const isSure = matches.length === 1 && !(merges && candidates.includes(unlisted));
    return [{ ...(isSure && matches[0]), name }];
  }
}
