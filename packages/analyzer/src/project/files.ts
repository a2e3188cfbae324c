import { resolve } from "node:path";
import { currentDigest, readContent, type FileContent } from "../disk.js";
import type { TypeScript } from "../typescript.js";

export const codeFilePattern = /\.[cm]?[jt]s$|\.(?:[jt]sx|vue|svelte|astro)$/;

/** A path as TypeScript spells it. */
export function normalize(path: string): string {
  return resolve(path).replaceAll("\\", "/");
}

/** The texts of a workspace: those on disk as of the last refresh, under the editor's unsaved texts. */
export class Files {
  /** Grows with every change. */
  generation = 0;
  readonly #ts: TypeScript;
  readonly #saved = new Map<string, FileContent>();
  readonly #buffers = new Map<string, { text: string; version: string }>();

  constructor(ts: TypeScript) {
    this.#ts = ts;
  }

  read(path: string): string | undefined {
    return this.#buffers.get(path)?.text ?? this.#contentOf(path).text;
  }

  /** A text that changes with what `read` gives. */
  versionOf(path: string): string {
    return this.#buffers.get(path)?.version ?? this.#contentOf(path).digest;
  }

  /** From now on, a refresh looks at this file, as it does at each that was read. */
  watch(path: string): void {
    this.#contentOf(path);
  }

  hasBuffer(path: string): boolean {
    return this.#buffers.has(path);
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
    const changed: string[] = [];
    for (const [path, { digest }] of this.#saved) {
      if (currentDigest(this.#ts, path) === digest) continue;
      this.#saved.set(path, readContent(this.#ts, path));
      changed.push(path);
    }
    if (changed.length > 0) this.generation++;
    return changed;
  }

  #contentOf(path: string): FileContent {
    let content = this.#saved.get(path);
    if (content === undefined) {
      content = readContent(this.#ts, path);
      this.#saved.set(path, content);
    }
    return content;
  }
}
