import type ts from "typescript";
import { hash } from "../hash.js";
import { isUsersOwn, type Source } from "../source/source.js";
import { declaresMarker, isRuntimeFile } from "../source/type-markers.js";
import type { TypeScript } from "../typescript.js";

const ownDigests = new WeakMap<ts.SourceFile, string>();

/** Hashes a file's text, and what the package.json above it says about the file. */
function ownDigest(ts: TypeScript, file: ts.SourceFile): string {
  let digest = ownDigests.get(file);
  if (digest === undefined) {
    const isRuntime = declaresMarker(file) && isRuntimeFile(ts, file);
    digest = hash(`${file.fileName} ${file.impliedNodeFormat} ${isRuntime}\n${file.text}`);
    ownDigests.set(file, digest);
  }
  return digest;
}

/** TypeScript's own incremental build finds what a file refers to by these fields. */
interface ModuleNames {
  readonly imports: readonly ts.Node[];
  readonly moduleAugmentations: readonly ts.Node[];
}

function filesDeclaring(checker: ts.TypeChecker, name: ts.Node): ts.SourceFile[] {
  return checker.getSymbolAtLocation(name)?.declarations?.map((each) => each.getSourceFile()) ?? [];
}

export function importsOf(checker: ts.TypeChecker, file: ts.SourceFile): ts.SourceFile[] {
  return (file as unknown as ModuleNames).imports.flatMap((name) => filesDeclaring(checker, name));
}

/**
 * Returns, for each module that a file imports or augments, the files that its name resolves to.
 */
function resolutionsOf(checker: ts.TypeChecker, file: ts.SourceFile): ts.SourceFile[][] {
  const { imports, moduleAugmentations } = file as unknown as ModuleNames;
  return [...imports, ...moduleAugmentations].map((name) => filesDeclaring(checker, name));
}

/** Computes hashes of all the text that a file's types can depend on. */
export class Digests {
  /** The digest of the files that add to every other file's scope, and of what they import. */
  readonly globals: string;
  readonly #source: Pick<Source, "ts" | "program" | "checker">;
  readonly #closures = new Map<ts.SourceFile, string>();
  /** The files whose imports are being walked, or that are in a cycle with one of those. */
  readonly #open: ts.SourceFile[] = [];
  readonly #places = new Map<ts.SourceFile, number>();
  #whole: string | undefined;

  constructor(source: Source) {
    const { ts, program, checker } = source;
    this.#source = { ts, program, checker };
    const digestIfGlobal = (file: ts.SourceFile): string => {
      if (program.isSourceFileDefaultLibrary(file)) return ownDigest(ts, file);
      const adds = /\bdeclare\s+(?:global|module)\b|\bexport\s+as\s+namespace\b/.test(file.text);
      return adds || !ts.isExternalModule(file) ? this.withImports(file) : "";
    };
    this.globals = hash(program.getSourceFiles().map(digestIfGlobal).join(""));
  }

  /** The digest of every file in the program, and of where the imports of the user's files lead. */
  get whole(): string {
    const { ts, program } = this.#source;
    const digestOf = (file: ts.SourceFile): string =>
      isUsersOwn(file) ? this.withImports(file) : ownDigest(ts, file);
    return (this.#whole ??= hash(program.getSourceFiles().map(digestOf).join("")));
  }

  /** Returns the digest of a file and all that it imports, however indirectly. */
  withImports(file: ts.SourceFile): string {
    if (!this.#closures.has(file)) this.#walk(file);
    return this.#closures.get(file)!;
  }

  /**
   * Computes digests with Tarjan's algorithm, so that the files of an import cycle share one.
   * Returns the lowest index in `#open` that the file leads to.
   */
  #walk(file: ts.SourceFile): number {
    const { ts, checker } = this.#source;
    const place = this.#open.push(file) - 1;
    this.#places.set(file, place);
    let lowest = place;
    for (const imported of resolutionsOf(checker, file).flat()) {
      if (this.#closures.has(imported)) continue;
      lowest = Math.min(lowest, this.#places.get(imported) ?? this.#walk(imported));
    }
    if (lowest < place) return lowest;
    const cycle = this.#open.splice(place);
    const parts = cycle.map((each) => {
      const imported = resolutionsOf(checker, each).map((files) =>
        files.map((other) => this.#closures.get(other) ?? other.fileName),
      );
      return ownDigest(ts, each) + JSON.stringify(imported);
    });
    const digest = hash(parts.sort().join(""));
    for (const each of cycle) this.#closures.set(each, digest);
    return lowest;
  }
}
