// A host that checks file after file would let its thread and the engine's wait for each other in turns.
// So while the engine works, the queries of the files to come are found, and sent to it.
import type ts from "typescript";
import { isUsersOwn } from "../source/source.js";

export interface Preparable {
  /**
   * Sends the texts that it will need to the engines. Returns whether an answer is still to come.
   */
  prepare(): boolean;
}

/** This many files keep the engine busy, and do not hold up a host that skips files. */
const filesSentAhead = 4;

/** Prepares the files of one program that have not been checked yet. */
export class WorkAhead<Work extends Preparable> {
  readonly #untouched: Set<ts.SourceFile>;
  readonly #begun = new Map<ts.SourceFile, Work>();
  readonly #begin: (file: ts.SourceFile) => Work | undefined;
  #turns = 0;

  /** `begin` does the work on a file that needs no engine. */
  constructor(program: ts.Program, begin: (file: ts.SourceFile) => Work | undefined) {
    this.#untouched = new Set(program.getSourceFiles().filter(isUsersOwn));
    this.#begin = begin;
  }

  /** Removes a file whose turn has come from the queue, and returns any work done ahead for it. */
  take(file: ts.SourceFile): Work | undefined {
    const work = this.#begun.get(file);
    this.#untouched.delete(file);
    this.#begun.delete(file);
    return work;
  }

  /**
   * Prepares other files while `current` waits for its engine. An editor's linter checks only one
   * file of each program, so on the first turn only the long wait for the schema is used like this.
   */
  fillWait(current: Work, isLoading: () => boolean): void {
    const isBatch = ++this.#turns > 1;
    for (;;) {
      const isWaiting = current.prepare();
      if (isBatch) this.#sendNext();
      const [file] = this.#untouched;
      if (!isWaiting || file === undefined || !(isBatch || isLoading())) return;
      this.#untouched.delete(file);
      const work = this.#begin(file);
      if (work) this.#begun.set(file, work);
    }
  }

  #sendNext(): void {
    let left = filesSentAhead;
    for (const work of this.#begun.values()) {
      if (left-- === 0) return;
      work.prepare();
    }
  }
}
