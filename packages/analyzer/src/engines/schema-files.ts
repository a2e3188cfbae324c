// Reads the files that a config's `schema` names. A file is read again only if it has changed.
import { dirname, resolve } from "node:path";
import { BoundedCache, quote } from "fromsql/internal";
import { checkoutOf, problemIn, type ConfigProblem } from "../config/config.js";
import { settledStampOf } from "../file-stamp.js";
import { hash } from "../hash.js";
import { noteInput } from "../inputs.js";
import { findSchemaFiles, readSchemaFile } from "../migrations/find-files.js";
import { includeLinesOf, withIncludes } from "../migrations/includes.js";
import { platformsAt } from "../migrations/platforms/index.js";
import { programsIn, wordsOf } from "../migrations/programs.js";
import type { SchemaFile } from "../migrations/schema-file.js";
import { digestOf, readHeader } from "../migrations/snapshot-header.js";
import type { FileSource } from "./protocol.js";

interface ReadFile extends SchemaFile {
  readonly stamp: string | undefined;
  readonly hash: string;
  readonly isUnsaved?: boolean;
  readonly includeLines: [string, string][];
}

export interface FoundFiles {
  /** The files to load. Missing if there is nothing to load. */
  readonly source: FileSource | undefined;
  /** Why there is nothing to load, with the text of the config that is at fault. */
  readonly refusal?: { entry: string; message: string };
  /** A hash of the files' texts, which does not depend on where the files lie. */
  readonly digest: string;
  readonly problems: ConfigProblem[];
  /** The folders in which a change could affect the schema. */
  readonly folders: string[];
}

const snapshotAdvice =
  "Run npx fromsql snapshot -- YOUR MIGRATION COMMAND, which writes the schema that they make as SQL.";

function warningOn({ path, text }: SchemaFile, message: string): ConfigProblem {
  return { ...problemIn(path, text, 0, /^.*/.exec(text)![0].length, message), isWarning: true };
}

export class SchemaFiles {
  readonly #files = new BoundedCache<string, ReadFile>(20_000);

  readonly #buffers = new Map<string, string>();

  /** Sets an editor's unsaved text for a file. With `undefined`, the file on disk counts again. */
  setBuffer(path: string, text: string | undefined): void {
    if (text === undefined) this.#buffers.delete(resolve(path));
    else this.#buffers.set(resolve(path), text);
  }

  /**
   * Finds and reads the files of `entries`, relative to the config's folder `base`. They all count
   * as one input, which keeps each checked file's list of inputs short.
   */
  find(base: string, entries: readonly string[]): FoundFiles {
    const found = this.#find(base, entries);
    noteInput(["schemaFiles", base, entries], () => {
      const paths = found.source?.files.map(({ path }) => path);
      const problems = found.problems.map(({ file, message }) => [file, message]);
      return hash(JSON.stringify([found.digest, paths, problems]));
    });
    return found;
  }

  #find(base: string, entries: readonly string[]): FoundFiles {
    const found = entries.map((entry) => {
      const { paths, folder } = findSchemaFiles(base, entry);
      // A glob says exactly which files count, so no programs are looked for beside them.
      return {
        entry,
        paths,
        folder,
        programs: folder && !/[*{]/.test(entry) ? programsIn(folder, paths) : [],
      };
    });
    const folders = found.flatMap(({ folder }) => folder ?? []);
    const refuse = (entry: string, message: string): FoundFiles => ({
      source: undefined,
      refusal: { entry, message },
      digest: hash(message),
      problems: [],
      folders,
    });
    const empty =
      found.length === 0
        ? { entry: "schema", programs: [] }
        : found.find(({ paths }) => paths.length === 0);
    if (empty?.programs.length)
      return refuse(
        empty.entry,
        `The migrations in ${quote(empty.entry)} are programs, which are never run unasked. ${snapshotAdvice}`,
      );
    if (empty)
      return refuse(
        empty.entry,
        `${quote(empty.entry)} leads to no SQL file. Paths are relative to the config's folder.`,
      );
    try {
      const files = withIncludes(
        [...new Set(found.flatMap(({ paths }) => paths))],
        this.#read,
        base,
        checkoutOf(base),
      );
      const programs = found.flatMap((each) => each.programs).map(this.#read);
      const platforms = platformsAt(
        files.map(({ path }) => path.replaceAll("\\", "/").slice(dirname(base).length)),
      );
      const others = programs.length > 1 ? `, as are ${programs.length - 1} more` : "";
      const problems = [
        ...programs
          .slice(0, 1)
          .map((file) =>
            warningOn(
              file,
              `This migration is a program${others}, so what it makes is not checked. ${snapshotAdvice}`,
            ),
          ),
        ...files
          .filter((file) => this.#isStale(file))
          .map((file) =>
            warningOn(
              file,
              "The migrations have changed since this snapshot was made. Run npx fromsql snapshot again.",
            ),
          ),
      ];
      const source = {
        files: files.map(({ path, text, includes }) => ({
          path,
          text,
          ...(includes && { includes }),
        })),
        platforms,
        isUnsaved: files.some((file) => file.isUnsaved),
        get doubtfulNames() {
          return [...new Set(programs.flatMap(({ text }) => wordsOf(text)))];
        },
      };
      const identity = [
        files.map((file) => [file.hash, file.includes]),
        programs.map((file) => file.hash),
        platforms,
      ];
      return { source, digest: hash(JSON.stringify(identity)), problems, folders };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === undefined) throw error;
      return refuse("schema", `A schema file cannot be read: ${(error as Error).message}.`);
    }
  }

  #isStale({ path, text }: SchemaFile): boolean {
    const header = readHeader(text);
    return (
      header !== undefined &&
      header.digest !== digestOf(path, header.from, (each) => this.#read(each).text)
    );
  }

  readonly #read = (path: string): ReadFile => {
    const saved = this.#readSaved(path);
    const text = this.#buffers.size > 0 ? this.#buffers.get(resolve(path)) : undefined;
    if (text === undefined || text === saved.text) return saved;
    return {
      ...saved,
      text,
      hash: hash(text),
      includeLines: includeLinesOf(text),
      isUnsaved: true,
    };
  };

  #readSaved(path: string): ReadFile {
    const stamp = settledStampOf(path);
    const known = this.#files.get(path);
    if (stamp !== undefined && known?.stamp === stamp) return known;
    const text = readSchemaFile(path);
    return this.#files.set(path, {
      path,
      text,
      stamp,
      hash: hash(text),
      includeLines: includeLinesOf(text),
    });
  }
}
