import { followScript } from "../../dialects/sqlite/scripts.js";
import { firstCell, type Engine } from "./engine.js";

/** Turns foreign keys on again after a script that has turned them off for its own sake. */
export class ForeignKeys {
  readonly #engine: Engine;
  #isOwed = false;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Notes whether a script turns foreign keys off. Call this before running it. */
  check(script: string): void {
    const engine = this.#engine;
    if (!/foreign_keys/i.test(script) || !engine.isOpen()) return;
    const wereOn = Number(firstCell(engine, "PRAGMA foreign_keys")) === 1;
    if (followScript(script, wereOn, engine.inTransaction()).owesForeignKeys) this.#isOwed = true;
  }

  /**
   * Turns foreign keys on again if needed. Call this after each script. If one has left a
   * transaction open, that happens after the ROLLBACK, which is the next script.
   */
  restore(): void {
    if (!this.#isOwed || this.#engine.inTransaction()) return;
    this.#isOwed = false;
    this.#engine.exec("PRAGMA foreign_keys = ON");
  }
}
