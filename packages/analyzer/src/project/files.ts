import { resolve } from "node:path";
import { currentDigest, readContent, type FileContent } from "../disk.js";
import type { TypeScript } from "../typescript.js";

export const codeFilePattern = /\.[cm]?[jt]s$|\.(?:[jt]sx|vue|svelte|astro)$/;

/** Returns a path as TypeScript spells it: absolute, and with forward slashes. */
export function normalize(path: string): string {
  return resolve(path).replaceAll("\\", "/");
}

/**
 * Holds the texts of a workspace's files, as they were on disk at the last refresh. An editor's
 * unsaved text takes precedence.
 */
export class Files {
  /** A counter that grows with every change. */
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

  /** Returns a version string that changes whenever the result of `read` does. */
  versionOf(path: string): string {
    return this.#buffers.get(path)?.version ?? this.#contentOf(path).digest;
  }

  /** Makes each later refresh look at this file, as it does at every file that was read. */
  watch(path: string): void {
    this.#contentOf(path);
  }

  hasBuffer(path: string): boolean {
    return this.#buffers.has(path);
  }

  /** Sets an editor's unsaved text for a file. With `undefined`, the file on disk counts again. */
  setBuffer(path: string, text: string | undefined): void {
    if (this.#buffers.get(path)?.text === text) return;
    this.generation++;
    if (text === undefined) this.#buffers.delete(path);
    else this.#buffers.set(path, { text, version: `buffer ${this.generation}` });
  }

  /** Looks at the disk again, and returns the files that have changed. */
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
