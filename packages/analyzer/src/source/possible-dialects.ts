import { basename } from "node:path";
import { dialectByName, dialectNames, type DialectName, type TextDialect } from "fromsql/internal";
import type ts from "typescript";
import { traitsOf } from "../engines/index.js";
import type { Source } from "./source.js";
import { isRuntimeFile } from "./type-markers.js";

const adapters = new WeakMap<ts.Program, DialectName[]>();

function importedAdapters({ ts, program }: Source): DialectName[] {
  if (!adapters.has(program)) {
    const entryOf = ({ fileName }: ts.SourceFile): string =>
      basename(fileName).replace(/\.d\.c?ts$/, "");
    const imports = (name: DialectName): boolean =>
      program
        .getSourceFiles()
        .some((file) => traitsOf(name).openers.includes(entryOf(file)) && isRuntimeFile(ts, file));
    adapters.set(program, dialectNames.filter(imports));
  }
  return adapters.get(program)!;
}

/** Returns the dialects that the project may use. A finding must hold in all of them. */
export function possibleDialects(source: Source): TextDialect[] {
  const { dialect } = source.config;
  const isPossible = (name: DialectName): boolean =>
    dialect
      ? name === dialect
      : traitsOf(name).isAssumed || importedAdapters(source).includes(name);
  return dialectNames.filter(isPossible).map((name) => dialectByName(name));
}

/** Returns the config's dialect, or else that of an imported adapter, or else PostgreSQL. */
export function likelyDialect(source: Source): DialectName {
  return source.config.dialect ?? importedAdapters(source)[0] ?? "postgres";
}
