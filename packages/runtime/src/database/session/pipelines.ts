import type { Awaitable, Connection } from "../adapter.js";
import type { Gate } from "./gate.js";
import type { Lease } from "./session.js";

/** No statement is put behind one that has run for this many milliseconds. */
const slowStatement = 20;
const longestLine = 64;

const notBegun = new WeakSet<Error>();

/** Marks the error of a statement that was lost with its connection before the server had begun it. */
export function markNotBegun(error: Error): Error {
  notBegun.add(error);
  return error;
}

/** A lease that several statements hold at once, each sent without waiting for those before it. */
class Line implements Lease {
  readonly connection: Connection;
  readonly gate: Gate;
  holders = 1;
  movedAt = performance.now();
  readonly #lease: Lease;
  readonly #pipelines: Pipelines;
  #wasShared = false;

  constructor(lease: Lease, pipelines: Pipelines) {
    this.connection = lease.connection;
    this.gate = lease.gate;
    this.#lease = lease;
    this.#pipelines = pipelines;
  }

  join(): Line {
    this.holders++;
    this.#wasShared = true;
    return this;
  }

  started(): void {
    this.#pipelines.noteStart(this);
  }

  release(failure?: { error: unknown }): Awaitable<void> {
    if (--this.holders === 0) {
      this.#pipelines.lines.delete(this);
      return this.#lease.release(failure);
    }
    this.movedAt = performance.now();
    this.gate.noteProgress();
  }

  mayRepeat(error: unknown): boolean {
    return this.#wasShared && notBegun.has(error as Error);
  }
}

/** The connections of one pool that run single statements, and can take more of them. */
export class Pipelines {
  readonly lines = new Set<Line>();
  readonly #gate: Gate;
  readonly #isAllowed: () => boolean;
  /** Callers that have a lease and have not yet sent. Nobody may overtake them. */
  #unsent = 0;

  constructor(gate: Gate, isAllowed: () => boolean) {
    this.#gate = gate;
    this.#isAllowed = isAllowed;
  }

  open(lease: Lease): Lease {
    this.#unsent++;
    return new Line(lease, this);
  }

  /** For a new caller, where no connection is free and nobody waits. */
  joinNow(): Lease | undefined {
    return this.#unsent === 0 && this.#gate.isJustFull() ? this.join() : undefined;
  }

  /** Gives the shortest line that is moving. */
  readonly join = (): Lease | undefined => {
    if (!this.#isAllowed()) return undefined;
    const earliest = performance.now() - slowStatement;
    let best: Line | undefined;
    for (const line of this.lines) {
      const isFit = line.movedAt >= earliest && line.connection.state === "idle";
      if (isFit && line.holders < (best?.holders ?? longestLine)) best = line;
    }
    if (best) this.#unsent++;
    return best?.join();
  };

  noteStart(line: Line): void {
    this.lines.add(line);
    if (--this.#unsent === 0) this.#gate.divertWaiters();
  }
}
