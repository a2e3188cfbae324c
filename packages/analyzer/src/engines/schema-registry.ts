import { dirname, resolve } from "node:path";
import { BoundedCache } from "fromsql/internal";
import type { Config, ConfigProblem } from "../config/config.js";
import { readVariable } from "../config/env-file.js";
import { stampOf } from "../file-stamp.js";
import { hash } from "../hash.js";
import { noteUnrepeatable } from "../inputs.js";
import { traitsOf } from "./index.js";
import type { FileSource } from "./protocol.js";
import { SchemaFiles } from "./schema-files.js";
import { notesOf, problemsOf } from "./schema-problems.js";
import { Schema, type HostOptions } from "./schema.js";
import { engineBuild } from "./threads/client.js";
import { engineVersion } from "./version.js";

/** What a config's `schema` or `databaseUrlEnv` leads to right now. */
export interface SchemaState {
  readonly schema: Schema | undefined;
  /** A key that stays the same for as long as nothing changes on disk. */
  readonly key: string;
  /** The folders in which a change could affect the schema. */
  readonly folders: readonly string[];
  problems(): ConfigProblem[];
  /** Returns notes on what is not checked, and why. */
  notes(): string[];
}

function without(
  key: string,
  problems: ConfigProblem[],
  notes: string[] = [],
  folders: string[] = [],
): SchemaState {
  return { schema: undefined, key, folders, problems: () => problems, notes: () => notes };
}

const needsServer = (title: string): string =>
  `${title} has no embedded engine, so its schema files are not read. To check queries against a schema, name a running server with "databaseUrlEnv" in place of "schema".`;

const noSchema = without("", []);

/** Finds and caches the schemas of one host. */
export class SchemaRegistry {
  readonly files = new SchemaFiles();
  readonly #host: HostOptions;
  readonly #schemas = new BoundedCache<string, Schema>(16);
  readonly #typing = new WeakMap<Config, { last?: SchemaState; next?: SchemaState | undefined }>();

  constructor(host: HostOptions = {}) {
    this.#host = host;
  }

  setBuffer(path: string, text: string | undefined): void {
    this.files.setBuffer(path, text);
  }

  /**
   * Returns a config's schema. Each call looks at the disk, so a changed migration counts at once.
   * While a migration is being typed, an editor keeps the last schema that has loaded, and only one
   * other loads at a time.
   */
  of(config: Config): SchemaState {
    const state = this.#current(config);
    const { schema } = state;
    if (schema === undefined || this.#host.onAnswer === undefined) return state;
    const typing = this.#typing.get(config) ?? {};
    this.#typing.set(config, typing);
    if (typing.next?.schema!.isLoaded) typing.last = typing.next;
    typing.next = undefined;
    if (schema.isLoaded || !("files" in schema.source && schema.source.isUnsaved))
      return (typing.last = state);
    (typing.next ??= state).schema!.need([]);
    return typing.last ?? typing.next;
  }

  #current(config: Config): SchemaState {
    const {
      dialect,
      functions,
      searchPath,
      schema: entries,
      databaseUrlEnv: variable,
      problems,
    } = config;
    if (dialect === undefined || problems.length > 0 || (entries ?? variable) === undefined)
      return noSchema;
    const {
      text: { title },
      hasEmbeddedEngine,
      pathIn,
    } = traitsOf(dialect);
    if (!hasEmbeddedEngine && variable === undefined)
      return without(dialect, [], [needsServer(title)]);
    const base = dirname(config.file!);
    const open = (
      identity: unknown,
      origin: FileSource | { url: string },
      folders: string[] = [],
      more: ConfigProblem[] = [],
    ): SchemaState => {
      const engine = [engineVersion, engineBuild()];
      const key = hash(JSON.stringify([engine, dialect, functions, searchPath, identity]));
      // Two projects with equal files share the disk cache. Each gets its own `Schema`, so that a
      // fault is shown in its own files.
      const name = key + ("files" in origin ? origin.files.map(({ path }) => path).join() : "");
      const schema =
        this.#schemas.get(name) ??
        this.#schemas.set(
          name,
          new Schema({ key, dialect, functions, searchPath, ...origin }, this.#host),
        );
      return {
        schema,
        key: name + more.map(({ file, message }) => file + message).join(),
        folders,
        problems: () => [...more, ...problemsOf(config, schema)],
        notes: () => notesOf(schema),
      };
    };

    if (variable !== undefined) {
      // A running database may change at any time.
      noteUnrepeatable();
      if (this.#host.isTrusted === false) {
        return without(
          "untrusted",
          [],
          ["The workspace is not trusted, so its database is not asked."],
        );
      }
      const value = readVariable(variable, base);
      if (!value) {
        const message = `The environment variable ${variable} is not set. Set it where this check runs, or in a .env file${hasEmbeddedEngine ? ', or use "schema" files' : ""}.`;
        return without("unset", [config.problemAt(variable, message)]);
      }
      if (pathIn === undefined) return open([value], { url: value });
      const path = pathIn(value);
      if (path === undefined) {
        return without("url", [
          config.problemAt(variable, `${variable} must name a ${title} file, and not a server.`),
        ]);
      }
      const url = resolve(base, path);
      return open([url, stampOf(url), stampOf(`${url}-wal`)], { url });
    }

    const found = this.files.find(base, entries ?? []);
    const { source, refusal, digest, folders } = found;
    if (source) return open(digest, source, folders, found.problems);
    const refused = refusal ? [config.problemAt(refusal.entry, refusal.message)] : [];
    return without(digest, refused, [], folders);
  }
}
