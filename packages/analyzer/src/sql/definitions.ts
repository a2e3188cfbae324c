import { isName, keyOf, type Token } from "fromsql/internal";
import type { CatalogTable } from "../catalog.js";
import type { SchemaFile } from "../migrations/schema-file.js";
import {
  altersRelation,
  createsRelation,
  nameAfter,
  statementsIn,
  type FileStatement,
  type ScriptSyntax,
} from "../migrations/split-statements.js";
import { lower, splitAtCommas } from "./tokens.js";

export interface Definition extends SchemaFile {
  readonly start: number;
  readonly end: number;
}

interface Defined {
  readonly schema: string | undefined;
  name: string;
  place: Definition;
  readonly columns: Map<string, Definition>;
  readonly formerNames: string[];
  /** Maps each former name of a column to its present name. */
  readonly renamed: Map<string, string>;
}

const createsRoutine = /^CREATE (?:OR REPLACE )?(?:FUNCTION|AGGREGATE|TYPE|DOMAIN) /;

function follow(renamed: Map<string, string>, from: string, to: string): void {
  for (const [former, present] of renamed) if (present === from) renamed.set(former, to);
}

/**
 * Records where in the schema's files each table, column, function and type got its present name.
 * Names are kept in lower case.
 */
export class Definitions {
  readonly #tables: Defined[] = [];
  readonly #routines = new Map<string, Definition>();
  readonly statements: readonly FileStatement[];
  readonly #files: readonly SchemaFile[];

  constructor(files: readonly SchemaFile[], script: ScriptSyntax) {
    this.#files = files;
    this.statements = statementsIn(files, script);
    for (const statement of this.statements) {
      const created = nameAfter(statement, createsRelation);
      const altered = nameAfter(statement, altersRelation);
      if (created.length > 0) this.#create(statement, created);
      if (altered.length > 0) this.#alter(statement, altered);
      const routine = nameAfter(statement, createsRoutine).at(-1);
      if (routine) this.#routines.set(lower(routine), this.#place(statement, routine));
    }
  }

  /** Returns the definition of a function or a type. */
  findRoutine(name: string): Definition | undefined {
    return this.#routines.get(name.toLowerCase());
  }

  /** Returns the present name of the last table that once had this name. */
  renamedTable(name: string): string | undefined {
    return this.#tables.findLast(({ formerNames }) => formerNames.includes(name.toLowerCase()))
      ?.name;
  }

  renamedColumn(table: CatalogTable, name: string): string | undefined {
    return this.#table(table.name.toLowerCase(), table.schema.toLowerCase())?.renamed.get(
      name.toLowerCase(),
    );
  }

  /**
   * Returns the definition of a table or column. For a column that is not written out, as under a
   * view's `*`, it returns that of the table.
   */
  find(table: CatalogTable, column?: string): Definition | undefined {
    const defined = this.#table(table.name.toLowerCase(), table.schema.toLowerCase());
    return defined?.columns.get(column?.toLowerCase() ?? "") ?? defined?.place;
  }

  #table(name: string, schema: string | undefined): Defined | undefined {
    const named = this.#tables.filter((each) => each.name === name);
    return (
      named.findLast((each) => each.schema === undefined || each.schema === schema) ?? named.at(-1)
    );
  }

  #place({ file }: FileStatement, { start, text }: Token): Definition {
    return { ...this.#files[file]!, start, end: start + text.length };
  }

  #create(statement: FileStatement, path: Token[]): void {
    const { code } = statement;
    const last = path.at(-1)!;
    const after = code.indexOf(last) + 1;
    const isQuery = code.slice(after, after + 1).some((token) => keyOf(token) === "AS");
    const opener = code.findIndex((token, at) => at >= after && keyOf(token) === "(");
    const named = isQuery
      ? code.slice(after).filter((_, at) => [",", "FROM"].includes(keyOf(code[after + at + 1])))
      : splitAtCommas(code, { start: opener + 1, end: opener === -1 ? 0 : code.length }).map(
          ({ start }) => code[start],
        );
    const columns = named
      .filter(isName)
      .map((token) => [lower(token), this.#place(statement, token)] as const);
    this.#tables.push({
      schema: path.length > 1 ? lower(path.at(-2)!) : undefined,
      name: lower(last),
      place: this.#place(statement, last),
      columns: new Map(columns.reverse()),
      formerNames: [],
      renamed: new Map(),
    });
  }

  #alter(statement: FileStatement, path: Token[]): void {
    const { code } = statement;
    const table = this.#table(
      lower(path.at(-1)!),
      path.length > 1 ? lower(path.at(-2)!) : undefined,
    );
    const actions = splitAtCommas(code, {
      start: code.indexOf(path.at(-1)!) + 1,
      end: code.length,
    });
    for (const { start, end } of actions) {
      const [verb, ...rest] = code.slice(start, end);
      const words = rest.filter(
        (token) => !["COLUMN", "IF", "NOT", "EXISTS"].includes(keyOf(token)),
      );
      // The former names of a dropped column no longer lead to any column.
      if (keyOf(verb) === "DROP" && table && isName(words[0]))
        follow(table.renamed, lower(words[0]), "");
      if (keyOf(verb) !== "RENAME" && keyOf(verb) !== "ADD") continue;
      const name = keyOf(verb) === "RENAME" ? words.at(-1) : words[0];
      if (table === undefined || !isName(name) || keyOf(words[0]) === "CONSTRAINT") continue;
      const place = this.#place(statement, name);
      if (keyOf(words[0]) === "TO") {
        table.formerNames.push(table.name);
        Object.assign(table, { name: lower(name), place });
        // The renamed table now comes after any earlier table of that name.
        this.#tables.push(table);
      } else {
        table.columns.set(lower(name), place);
        if (keyOf(verb) === "RENAME" && isName(words[0]))
          follow(table.renamed.set(lower(words[0]), lower(name)), lower(words[0]), lower(name));
      }
    }
  }
}
