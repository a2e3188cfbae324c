// What a result rests on. The code that reads something notes it here at that moment, so a
// remembered result lists what it really saw, even if the disk has changed since.

/** The kinds of reading. `project/changed-inputs.ts` can repeat each of them. */
export type InputKind =
  | "readFile"
  | "fileExists"
  | "directoryExists"
  | "getDirectories"
  | "readDirectory"
  | "realpath"
  | "relevantFiles"
  | "schemaFiles";

/** A reading and its arguments, which must survive JSON. */
export type Question = readonly [kind: InputKind, path: string, ...args: unknown[]];

/** A question as JSON, with its answer or a hash of that. */
export type Input = readonly [question: string, answer: string];

/** Stands for the answer to a question that got two. No later answer equals it. */
const conflicting = "";

const recordings: Inputs[] = [];

export class Inputs {
  readonly answers = new Map<string, string>();
  /** False once the result rests on something that no list of files can vouch for. */
  isRepeatable = true;

  /** Runs a synchronous action, and adds all that it reads. Recordings around this one get that too. */
  record<Result>(action: () => Result): Result {
    recordings.push(this);
    try {
      return action();
    } finally {
      recordings.pop();
    }
  }

  /** The paths that readings of one kind were about. */
  pathsOf(wanted: InputKind): string[] {
    return [...this.answers.keys()].flatMap((question) => {
      const [kind, path] = JSON.parse(question) as Question;
      return kind === wanted ? [path] : [];
    });
  }
}

/** `answerOf` is called only where a recording is under way, and must not give an empty text. */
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

/** Keeps the results under way from being remembered: they rest on a running database, or on a failure that may pass. */
export function noteUnrepeatable(): void {
  for (const inputs of recordings) inputs.isRepeatable = false;
}
