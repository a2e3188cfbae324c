import { BoundedCache } from "fromsql/internal";
import type { Catalog, Description } from "../catalog.js";
import { Definitions } from "../sql/definitions.js";
import { appendResults, readResults } from "./disk-cache.js";
import { traitsOf } from "./index.js";
import type { Failure, Loaded, Reply, Request, SchemaSource } from "./protocol.js";
import { ask, askAhead, type Pending } from "./threads/client.js";

export interface HostOptions {
  /** Called when an answer has come. With it nothing ever waits for an engine; without it everything does. */
  readonly onAnswer?: () => void;
  /** Called now and then during a wait, with words for the user. */
  readonly onWait?: (activity: string) => void;
  /** With `false`, no running database is asked. */
  readonly isTrusted?: boolean;
}

const keptDescriptions = 50_000;
/** How long a running database's catalog is believed, and a failure that may pass. */
const catalogLife = 5000;
const failureLife = 30_000;

type CachedResult = Loaded | [text: string, Description | null];

/** What is known so far of one schema, from the disk cache and from its engine. */
export class Schema {
  readonly source: SchemaSource;
  /** Grows with everything that is learnt. */
  generation = 0;
  #loaded: Loaded | undefined;
  #loadedAt = 0;
  #descriptions = new BoundedCache<string, Description | null>(keptDescriptions);
  #definitions: Definitions | undefined;
  readonly #asked = new Set<string>();
  #isLoading = false;
  /** For a host that waits: what it has asked ahead, in order. */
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

  /** What went wrong may not happen again, so nothing is kept on disk. */
  get isPassing(): boolean {
    return this.failure?.isPassing ?? (this.#loaded !== undefined && "isPassing" in this.#loaded);
  }

  get definitions(): Definitions | undefined {
    const { source } = this;
    return "files" in source
      ? (this.#definitions ??= new Definitions(source.files, traitsOf(source.dialect)))
      : undefined;
  }

  /** `undefined` until the engine has answered, and `null` where it cannot tell. */
  description(text: string): Description | null | undefined {
    if (this.#loaded === undefined) return undefined;
    return this.catalog ? this.#descriptions.get(text) : null;
  }

  /** For a host that waits: sets the engine to work on what will be needed. Gives whether `need` would have to wait for it. */
  prepare(wanted: readonly string[]): boolean {
    if ("url" in this.source || this.failure) return false;
    const [ahead, { source }] = [this.#ahead, this];
    if (this.#loaded === undefined) {
      // Alone, since each request after a failed load would start another engine.
      ahead[0] ??= { texts: [], pending: askAhead({ source, texts: [], wantsCatalog: true }) };
      if (!ahead[0].pending.isAnswered()) return true;
      this.#takeAhead([]);
      return this.prepare(wanted);
    }
    const texts = [...new Set(wanted)].filter((text) => this.#isMissing(text));
    for (const text of texts) this.#asked.add(text);
    if (texts.length > 0)
      ahead.push({ texts, pending: askAhead({ source, texts, wantsCatalog: false }) });
    return ahead[this.#lastAheadWith(wanted)]?.pending.isAnswered() === false;
  }

  /** Asks for the catalog and these descriptions, as far as they are not known. */
  need(wanted: readonly string[]): void {
    this.#takeAhead(wanted);
    const wantsCatalog = !this.#isLoading && this.#isStale();
    if (this.failure && !wantsCatalog) return;
    // If a running database has changed, all that is wanted now must come with the new catalog.
    const wantsAll = wantsCatalog && "url" in this.source;
    const texts = [...new Set(wanted)].filter((text) => wantsAll || this.#isMissing(text));
    if (!wantsCatalog && texts.length === 0) return;
    const request: Request = { source: this.source, texts, wantsCatalog };
    const { onAnswer } = this.#host;
    if (onAnswer === undefined) return this.#learn(texts, askAhead(request).wait(this.#onWait));
    const answer = ask(request);
    this.#isLoading ||= wantsCatalog;
    for (const text of texts) this.#asked.add(text);
    void answer.then((reply) => {
      if (wantsCatalog) this.#isLoading = false;
      for (const text of texts) this.#asked.delete(text);
      const before = this.generation;
      this.#learn(texts, reply);
      if (this.generation !== before) onAnswer();
    });
  }

  #isMissing(text: string): boolean {
    return this.#descriptions.get(text) === undefined && !this.#asked.has(text);
  }

  #lastAheadWith(wanted: readonly string[]): number {
    const asked = new Set(wanted.filter((text) => this.#asked.has(text)));
    return this.#ahead.findLastIndex(
      ({ texts }) => texts.length === 0 || texts.some((text) => asked.has(text)),
    );
  }

  #takeAhead(wanted: readonly string[]): void {
    for (const { texts, pending } of this.#ahead.splice(0, this.#lastAheadWith(wanted) + 1)) {
      const reply = pending.wait(this.#onWait);
      for (const text of texts) this.#asked.delete(text);
      // A text that ended the engine may be of a file that is never checked. Whoever needs it asks again.
      if (texts.length === 0 || reply.loaded === undefined) this.#learn(texts, reply);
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

  #learn(texts: readonly string[], { loaded, descriptions }: Reply): void {
    const learnt: CachedResult[] = [];
    if (loaded !== undefined) this.#loadedAt = performance.now();
    if (loaded !== undefined && JSON.stringify(loaded) !== JSON.stringify(this.#loaded)) {
      if ("url" in this.source) this.#descriptions = new BoundedCache(keptDescriptions);
      learnt.push((this.#loaded = loaded));
    }
    descriptions.forEach((description, at) => {
      if (this.#descriptions.get(texts[at]!) === undefined) learnt.push([texts[at]!, description]);
      this.#descriptions.set(texts[at]!, description);
    });
    if (learnt.length === 0) return;
    this.generation++;
    if ("files" in this.source && !this.source.isUnsaved && !this.isPassing)
      appendResults(this.source.key, learnt);
  }
}
