// Records the inputs that a result depends on. The code that reads something notes it here at that
// moment, so a cached result lists what it really saw, even if the disk has changed since.

/** The kinds of read. `project/changed-inputs.ts` can repeat each of them. */
export type InputKind =
  | "readFile"
  | "fileExists"
  | "directoryExists"
  | "getDirectories"
  | "readDirectory"
  | "realpath"
  | "relevantFiles"
  | "schemaFiles";

/** A kind of read and its arguments, which must survive conversion to JSON. */
export type Question = readonly [kind: InputKind, path: string, ...args: unknown[]];

/** A question as JSON, with its answer or a hash of that. */
export type Input = readonly [question: string, answer: string];

/** This marks a question that got two different answers. No later answer equals it. */
const conflicting = "";

const recordings: Inputs[] = [];

/** The reads that were made during `record`, each with its answer. */
export class Inputs {
  readonly answers = new Map<string, string>();
  /**
   * This becomes false once the result depends on something that no list of files can vouch for.
   */
  isRepeatable = true;

  /**
   * Runs a synchronous action, and records all that it reads. Enclosing recordings get that too.
   */
  record<Result>(action: () => Result): Result {
    recordings.push(this);
    try {
      return action();
    } finally {
      recordings.pop();
    }
  }

  /** Returns the paths of all reads of one kind. */
  pathsOf(wanted: InputKind): string[] {
    return [...this.answers.keys()].flatMap((question) => {
      const [kind, path] = JSON.parse(question) as Question;
      return kind === wanted ? [path] : [];
    });
  }
}

/**
 * Adds a read to every recording that is under way. `answerOf` is called only if there is one, and
 * must not return an empty string.
 */
export function noteInput(question: Question, answerOf: () => string): void {
  if (recordings.length === 0) return;
  const key = JSON.stringify(question);
  const answer = answerOf();
  for (const inputs of recordings) {
    const agrees = (inputs.answers.get(key) ?? answer) === answer;
    inputs.answers.set(key, agrees ? answer : conflicting);
    inputs.isRepeatable &&= agrees;
  }
}

/**
 * Keeps the results under way from being cached, because they depend on a running database or on a
 * failure that may be temporary.
 */
export function noteUnrepeatable(): void {
  for (const inputs of recordings) inputs.isRepeatable = false;
}
