import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { noFile, stampOf } from "../file-stamp.js";
import type { TypeScript } from "../typescript.js";

export const codeFilePattern = /\.[cm]?[jt]s$|\.(?:[jt]sx|vue|svelte|astro)$/;

/** A path as TypeScript spells it. */
export function normalize(path: string): string {
  return resolve(path).replaceAll("\\", "/");
}

/** With a slash at its end, all that counts of a path is whether it is there. */
export function stateOf(path: string): string {
  return path.endsWith("/") ? String(existsSync(path)) : stampOf(path);
}

/** The files of a workspace: those on disk as of the last refresh, under the editor's unsaved texts. */
export class Files {
  /** Grows with every change. */
  generation = 0;
  /** Where it is set, it gathers each path that a program asks about, with its state before that. */
  probes: Map<string, string> | undefined;
  readonly #ts: TypeScript;
  readonly #stamps = new Map<string, string>();
  readonly #buffers = new Map<string, { text: string; version: string }>();

  constructor(ts: TypeScript) {
    this.#ts = ts;
  }

  read(path: string): string | undefined {
    this.#probe(path);
    return this.#buffers.get(path)?.text ?? this.#ts.sys.readFile(path);
  }

  exists(path: string): boolean {
    this.#probe(path);
    return this.#buffers.has(path) || this.#ts.sys.fileExists(path);
  }

  /** As `exists`, but without a look at the disk where the last refresh found the file. */
  wasFound(path: string): boolean {
    this.#probe(path);
    return (this.#stamps.get(path) ?? noFile) !== noFile || this.exists(path);
  }

  hasFolder(path: string): boolean {
    this.#probe(`${path}/`);
    return this.#ts.sys.directoryExists(path);
  }

  foldersIn(path: string): string[] {
    this.#probe(path);
    return this.#ts.sys.getDirectories(path);
  }

  #probe(path: string): void {
    if (this.probes?.has(path) === false) this.probes.set(path, stateOf(path));
  }

  /** From now on, a refresh looks at this file. */
  versionOf(path: string): string {
    if (!this.#stamps.has(path)) this.#stamps.set(path, stampOf(path));
    return this.#buffers.get(path)?.version ?? this.#stamps.get(path)!;
  }

  /** Without a text, the file on disk counts again. */
  setBuffer(path: string, text: string | undefined): void {
    if (this.#buffers.get(path)?.text === text) return;
    this.generation++;
    if (text === undefined) this.#buffers.delete(path);
    else this.#buffers.set(path, { text, version: `buffer ${this.generation}` });
  }

  /** Gives the files that changed on disk. */
  refresh(): string[] {
    const changed = [...this.#stamps].flatMap(([path, before]) => {
      const now = stampOf(path);
      this.#stamps.set(path, now);
      return now === before ? [] : [path];
    });
    if (changed.length > 0) this.generation++;
    return changed;
  }
}
