// Caches a whole run of `check` that had no finding. While none of its inputs has changed, no
// TypeScript program has to be created.
import { appendResults, readResults } from "../engines/disk-cache.js";
import type { SchemaRegistry } from "../engines/schema-registry.js";
import { engineBuild } from "../engines/threads/client.js";
import { hash } from "../hash.js";
import type { Input, Inputs } from "../inputs.js";
import { digestOfScript } from "../installation.js";
import type { TypeScript } from "../typescript.js";
import { haveChanged } from "./changed-inputs.js";

interface Entry<Result> {
  readonly inputs: readonly Input[];
  readonly result: Result;
}

export class RememberedRun<Result> {
  readonly #ts: TypeScript;
  readonly #schemas: SchemaRegistry;
  readonly #key: string;

  constructor(ts: TypeScript, schemas: SchemaRegistry, operands: readonly string[]) {
    this.#ts = ts;
    this.#schemas = schemas;
    const tools = [digestOfScript(import.meta.url), engineBuild(), ts.version];
    this.#key = hash(JSON.stringify([tools, process.cwd(), operands]));
  }

  read(): Result | undefined {
    const [entry] = readResults(this.#key) as Entry<Result>[];
    return entry && !haveChanged(this.#ts, this.#schemas, entry.inputs) ? entry.result : undefined;
  }

  /** Replaces the run that was remembered before. */
  write(result: Result, inputs: Inputs): void {
    if (!inputs.isRepeatable) return;
    const entry: Entry<Result> = { inputs: [...inputs.answers], result };
    appendResults(this.#key, [entry], -1);
  }
}
