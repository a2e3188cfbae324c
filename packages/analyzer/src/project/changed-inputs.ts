// Reads a result's inputs again, to learn whether the result still holds.
import { currentDigest, diskOf } from "../disk.js";
import type { SchemaRegistry } from "../engines/schema-registry.js";
import { Inputs, type Input, type InputKind, type Question } from "../inputs.js";
import type { TypeScript } from "../typescript.js";
import { relevantFilesUnder } from "./walk.js";

type Readers = Record<InputKind, (...args: never[]) => unknown>;

function readersOf(ts: TypeScript, schemas: SchemaRegistry): Readers {
  return {
    ...diskOf(ts),
    readFile: (path: string) => currentDigest(ts, path),
    relevantFiles: relevantFilesUnder,
    schemaFiles: (base: string, entries: string[]) => schemas.files.find(base, entries),
  };
}

/**
 * Whether any of `inputs` has another answer now. What is read here is recorded like any other
 * read, so a result that reuses another inherits its inputs. The answers in `justRead` are fresh
 * enough not to be read again.
 */
export function haveChanged(
  ts: TypeScript,
  schemas: SchemaRegistry,
  inputs: Iterable<Input>,
  justRead?: Inputs,
): boolean {
  const readers = readersOf(ts, schemas);
  const now = new Inputs();
  const answerTo = (question: string): string | undefined => {
    const [kind, ...args] = JSON.parse(question) as Question;
    // JSON has turned each argument that was left out into null.
    now.record(() => readers[kind](...(args.map((arg) => arg ?? undefined) as never[])));
    return now.answers.get(question);
  };
  for (const [question, answer] of inputs) {
    if ((justRead?.answers.get(question) ?? answerTo(question)) !== answer) return true;
  }
  return false;
}
