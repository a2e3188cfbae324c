import { Oid } from "../../dialects/postgres/cells.js";
import { witnessOf } from "../../dialects/postgres/witness.js";
import type { ResultColumn } from "../../rows/result.js";
import type { Statement } from "../../session/adapter.js";
import type { Parameter } from "../../statement/text-dialect.js";
import { BoundedCache } from "../../support/bounded-cache.js";

const mostStatements = 200;
/** The limit on the total size of the cached SQL. The server needs about a hundred times as much. */
const mostBytes = 256 * 1024;

/** A named statement of one session. */
export interface Prepared {
  readonly name: string;
  /** Whether the server is known to have the statement. This is false until it has been bound once. */
  isParsed: boolean;
  /** The result's columns, known after the first run. The server refuses to run it with any others. */
  columns: readonly ResultColumn[] | undefined;
  parameterTypes: readonly number[];
  /**
   * The statement's witness. Missing if it was prepared for values that need none. The text is
   * empty if the statement names no table.
   */
  readonly witness: { readonly name: string; readonly text: string } | undefined;
}

/** The prefix is random, so that two processes behind one pooler never run each other's statements. */
const namePrefix = `fromsql_${Math.random().toString(36).slice(2)}_`;
let nameCount = 0;

export function freshName(): string {
  return namePrefix + ++nameCount;
}

const witnesses = new WeakMap<Statement, string | undefined>();

/** Records that a statement has no usable witness, after the server has refused it. */
export function forgetWitness(statement: Statement): void {
  witnesses.set(statement, undefined);
}

/**
 * Whether any parameter could be changed by a stale type. An integer that is sent as an integer
 * type means the same whatever its column has become. Without `types`, the result is a guess.
 */
export function needsWitness(params: readonly Parameter[], types?: readonly number[]): boolean {
  for (let at = 0; at < params.length; at++) {
    const param = params[at];
    const type = types ? types[at] : Oid.int4;
    if (param === null) continue;
    const isInteger =
      typeof param === "bigint" || (Number.isSafeInteger(param) && !Object.is(param, -0));
    if (!isInteger || (type !== Oid.int4 && type !== Oid.int8 && type !== Oid.int2)) return true;
  }
  return false;
}

/** The statements that are prepared in one session. */
export class StatementCache {
  readonly #known: BoundedCache<string, Prepared>;

  /** The cache adds to `stale` the names of the statements that the server should drop. */
  constructor(stale: string[]) {
    const onEvict = ({ name, witness }: Prepared): unknown =>
      stale.push(name, ...(witness?.text ? [witness.name] : []));
    this.#known = new BoundedCache(mostStatements, { bytes: mostBytes, onEvict });
  }

  /**
   * Returns the named statement to use, or `undefined` if the unnamed one must serve, for example
   * while another request's Parse is under way and may yet fail.
   */
  for(statement: Statement, params: readonly Parameter[]): Prepared | undefined {
    const { text } = statement;
    const known = this.#known.get(text);
    if (known && !known.isParsed) return undefined;
    if (known && (known.witness || !needsWitness(params, known.parameterTypes))) return known;
    if (!this.#known.admits(text.length)) return undefined;
    let witness: Prepared["witness"];
    if (known || needsWitness(params)) {
      if (!witnesses.has(statement)) witnesses.set(statement, witnessOf(text));
      const witnessText = witnesses.get(statement);
      if (witnessText === undefined) return undefined;
      witness = { name: freshName(), text: witnessText };
    }
    const prepared = {
      name: freshName(),
      isParsed: false,
      columns: undefined,
      parameterTypes: [],
      witness,
    };
    return this.#known.set(text, prepared, text.length);
  }

  forget(text: string, prepared: Prepared): void {
    if (this.#known.get(text) === prepared) this.#known.delete(text);
  }

  clear(): void {
    this.#known.clear();
  }
}
