// Parses SQL that an engine has accepted, for engines that show no syntax tree of their own. The
// parser does not judge whether the syntax is valid.
import { isCode, keyOf, lex, type Token } from "fromsql/internal";
import type { Catalog } from "../../catalog.js";
import { columnOf, opaque, unknownQuery } from "../inference/build.js";
import { Tables, type TableRules } from "../inference/tables.js";
import {
  Unreadable,
  type Expression,
  type Statement,
  type TableRelation,
} from "../inference/tree.js";
import { Cursor } from "./cursor.js";
import { readExpression } from "./expressions.js";
import { Namespace, offerOf, type Grammar, type Named, type Reading } from "./namespace.js";
import { readQuery } from "./queries.js";
import { columnNames } from "./sources.js";

export class Parser {
  readonly #grammar: Grammar;
  readonly #tables: Tables;
  readonly #aggregates: ReadonlySet<string>;

  constructor(
    grammar: Grammar,
    catalog: Catalog,
    rules: readonly TableRules[],
    aggregates: readonly string[],
  ) {
    this.#grammar = grammar;
    this.#tables = new Tables(catalog, rules, (...parts) => this.#ofTable(...parts));
    this.#aggregates = new Set(aggregates);
  }

  statement(text: string): Statement {
    const [cursor, names] = this.#start(text);
    return { query: readQuery(cursor, names).query, writes: names.reading.writes };
  }

  #ofTable(text: string, self: TableRelation, value: number | undefined): Expression {
    const [cursor, outer] = this.#start(text);
    const { definition } = self.table;
    const offer =
      value === undefined
        ? offerOf(self, outer.nameOf(definition.name), { names: columnNames(definition, outer) })
        : { entries: [], fields: [{ name: "value", value: columnOf(self, value) }] };
    try {
      return readExpression(cursor, outer.inner(offer));
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      return opaque(...offer.fields.map((field) => field.value));
    }
  }

  readonly #view = (text: string): Named => {
    try {
      return readQuery(...this.#start(text));
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      return { query: unknownQuery, names: [] };
    }
  };

  #start(text: string): [Cursor, Namespace] {
    const tokens = lex(text, this.#grammar.text.syntax);
    const { executableComments } = this.#grammar.text.syntax;
    const isRun = ({ kind, text }: Token): boolean => kind === "comment" && /^\/\*M?!/.test(text);
    if (executableComments && tokens.some(isRun)) throw new Unreadable();
    const code = tokens.filter(isCode);
    while (keyOf(code.at(-1)) === ";") code.pop();
    const parameters = new Map(
      code
        .filter(({ kind }) => kind === "placeholder")
        .map((token, at) => [token, Number(token.text.slice(1)) || at + 1]),
    );
    const reading: Reading = {
      grammar: this.#grammar,
      tables: this.#tables,
      aggregates: this.#aggregates,
      parameters,
      writes: [],
      query: readQuery,
      view: this.#view,
    };
    return [new Cursor(code), new Namespace(reading)];
  }
}
