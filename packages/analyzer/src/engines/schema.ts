import { BoundedCache } from "fromsql/internal";
import type { Catalog, Description } from "../catalog.js";
import { noteUnrepeatable } from "../inputs.js";
import { Definitions } from "../sql/definitions.js";
import { appendResults, readResults } from "./disk-cache.js";
import { traitsOf } from "./index.js";
import {
  failureIn,
  type Failure,
  type Loaded,
  type QueryTexts,
  type Reply,
  type Request,
  type SchemaSource,
} from "./protocol.js";
import { ask, askAhead, type Pending } from "./threads/client.js";

export interface HostOptions {
  /**
   * This is called when an answer has come. A host that sets it never waits for an engine, and a
   * host that does not always waits.
   */
  readonly onAnswer?: () => void;
  /** This is called now and then during a wait, with a description for the user. */
  readonly onWait?: (activity: string) => void;
  /** If this is `false`, fromsql connects to no running database. */
  readonly isTrusted?: boolean;
}

const keptDescriptions = 50_000;
/** How long a running database's catalog and a temporary failure are cached, in milliseconds. */
const catalogLife = 5000;
const failureLife = 30_000;
/** How long a query that stopped an engine is not tried again. Each try may hold up all others. */
const unansweredLife = 2 * 60_000;

type CachedResult = Loaded | [text: string, Description | null];

/** Holds what is known so far of one schema, from the disk cache and from its engine. */
export class Schema {
  readonly source: SchemaSource;
  /** A counter that grows whenever something new is learnt. */
  generation = 0;
  #loaded: Loaded | undefined;
  #loadedAt = 0;
  #descriptions = new BoundedCache<string, Description | null>(keptDescriptions);
  #definitions: Definitions | undefined;
  readonly #asked = new Set<string>();
  /** The texts that stopped an engine. They are never kept on disk. */
  readonly #unanswered = new BoundedCache<string, { reason: string; at: number }>(keptDescriptions);
  #isLoading = false;
  /** The requests that `prepare` has sent ahead, in order. Only a host that waits has any. */
  readonly #ahead: { texts: readonly string[]; pending: Pending }[] = [];
  readonly #host: HostOptions;

  constructor(source: SchemaSource, host: HostOptions) {
    this.source = source;
    this.#host = host;
    for (const result of "files" in source ? (readResults(source.key) as CachedResult[]) : []) {
      if (Array.isArray(result)) this.#descriptions.set(...result);
      else this.#loaded = result;
    }
  }

  get catalog(): Catalog | undefined {
    return this.#loaded && "catalog" in this.#loaded ? this.#loaded.catalog : undefined;
  }

  get isLoaded(): boolean {
    return this.#loaded !== undefined;
  }

  get failure(): Failure | undefined {
    return this.#loaded && "failure" in this.#loaded ? this.#loaded.failure : undefined;
  }

  /** Whether loading went wrong in a way that may be temporary, so that nothing is kept on disk. */
  get isPassing(): boolean {
    return this.failure?.isPassing ?? (this.#loaded !== undefined && "isPassing" in this.#loaded);
  }

  get definitions(): Definitions | undefined {
    const { source } = this;
    return "files" in source
      ? (this.#definitions ??= new Definitions(source.files, traitsOf(source.dialect)))
      : undefined;
  }

  /** Returns `undefined` until the engine has described the text, and `null` if it cannot tell. */
  description(text: string): Description | null | undefined {
    if (this.#loaded === undefined) return undefined;
    return this.catalog ? this.#descriptions.get(text) : null;
  }

  /** Returns why the engine gave no answer for a text, if it took too long or failed on it. */
  whyUnanswered(text: string): string | undefined {
    return this.#unanswered.get(text)?.reason;
  }

  /**
   * Starts the engine on what will be needed, for a host that waits. Returns whether `need` would
   * still have to wait.
   */
  prepare(wanted: QueryTexts): boolean {
    if ("url" in this.source || this.failure) return false;
    const ahead = this.#ahead;
    const { source } = this;
    if (this.#loaded === undefined) {
      // The catalog is requested alone, since each request after a failed load would start another
      // engine.
      ahead[0] ??= { texts: [], pending: askAhead({ source, queries: [], wantsCatalog: true }) };
      if (!ahead[0].pending.isAnswered()) return true;
      this.#takeAhead([]);
      return this.prepare(wanted);
    }
    const queries = this.#toAsk(wanted, (text) => this.#isMissing(text));
    const texts = queries.flat();
    for (const text of texts) this.#asked.add(text);
    if (texts.length > 0)
      ahead.push({ texts, pending: askAhead({ source, queries, wantsCatalog: false }) });
    return ahead[this.#lastAheadWith(wanted)]?.pending.isAnswered() === false;
  }

  /** Asks for the catalog and these descriptions, unless they are known already. */
  need(wanted: QueryTexts): void {
    this.#askFor(wanted);
    const isUnanswered = (text: string): boolean => this.whyUnanswered(text) !== undefined;
    if (this.isPassing || wanted.some((texts) => texts.some(isUnanswered))) noteUnrepeatable();
  }

  #askFor(wanted: QueryTexts): void {
    this.#takeAhead(wanted);
    const wantsCatalog = !this.#isLoading && this.#isStale();
    if (this.failure && !wantsCatalog) return;
    // If a running database has changed, all that is wanted now must come with the new catalog.
    const wantsAll = wantsCatalog && "url" in this.source;
    const queries = this.#toAsk(wanted, (text) => wantsAll || this.#isMissing(text));
    if (!wantsCatalog && queries.length === 0) return;
    const request: Request = { source: this.source, queries, wantsCatalog };
    const { onAnswer } = this.#host;
    if (onAnswer === undefined) return this.#learn(askAhead(request).wait(this.#onWait));
    const answer = ask(request);
    const texts = queries.flat();
    this.#isLoading ||= wantsCatalog;
    for (const text of texts) this.#asked.add(text);
    void answer.then((reply) => {
      if (wantsCatalog) this.#isLoading = false;
      for (const text of texts) this.#asked.delete(text);
      const before = this.generation;
      this.#learn(reply);
      if (this.generation !== before) onAnswer();
    });
  }

  /**
   * Returns the texts that `isWanted` accepts, each once, except those that have lately stopped an
   * engine.
   */
  #toAsk(queries: QueryTexts, isWanted: (text: string) => boolean): QueryTexts {
    const seen = new Set<string>();
    const isToAsk = (text: string): boolean => {
      if (seen.has(text)) return false;
      seen.add(text);
      const stop = this.#unanswered.get(text);
      return isWanted(text) && (stop === undefined || performance.now() - stop.at > unansweredLife);
    };
    return queries.map((texts) => texts.filter(isToAsk)).filter((texts) => texts.length > 0);
  }

  #isMissing(text: string): boolean {
    return this.#descriptions.get(text) === undefined && !this.#asked.has(text);
  }

  #lastAheadWith(wanted: QueryTexts): number {
    const asked = new Set(wanted.flat().filter((text) => this.#asked.has(text)));
    return this.#ahead.findLastIndex(
      ({ texts }) => texts.length === 0 || texts.some((text) => asked.has(text)),
    );
  }

  #takeAhead(wanted: QueryTexts): void {
    for (const { texts, pending } of this.#ahead.splice(0, this.#lastAheadWith(wanted) + 1)) {
      const reply = pending.wait(this.#onWait);
      for (const text of texts) this.#asked.delete(text);
      // These texts may belong to a file that is never checked. So a failure is dropped, and
      // whoever needs them asks again.
      if (texts.length === 0 || failureIn(reply) === undefined) this.#learn(reply);
    }
  }

  readonly #onWait = (filesLoaded: number): void => {
    const count =
      filesLoaded > 0 && "files" in this.source
        ? `: file ${filesLoaded} of ${this.source.files.length}`
        : "";
    this.#host.onWait?.(`Loading the schema${count}`);
  };

  #isStale(): boolean {
    const age = performance.now() - this.#loadedAt;
    if (this.failure) return this.failure.isPassing === true && age > failureLife;
    return this.#loaded === undefined || ("url" in this.source && age > catalogLife);
  }

  #learn({ loaded, descriptions, unanswered = [] }: Reply): void {
    const learnt: CachedResult[] = [];
    if (loaded !== undefined) this.#loadedAt = performance.now();
    if (loaded !== undefined && JSON.stringify(loaded) !== JSON.stringify(this.#loaded)) {
      if ("url" in this.source) this.#descriptions = new BoundedCache(keptDescriptions);
      learnt.push((this.#loaded = loaded));
    }
    for (const [text, description] of descriptions) {
      const isNew = this.#descriptions.get(text) === undefined || this.#unanswered.get(text);
      if (isNew) learnt.push([text, description]);
      this.#descriptions.set(text, description);
      this.#unanswered.delete(text);
    }
    for (const [text, reason] of unanswered)
      this.#unanswered.set(text, { reason, at: performance.now() });
    if (learnt.length + unanswered.length > 0) this.generation++;
    if (learnt.length === 0) return;
    if ("files" in this.source && !this.source.isUnsaved && !this.isPassing)
      appendResults(this.source.key, learnt);
  }
}
