import { basename } from "node:path";
import { dialectNamed, dialectNames, type Dialect, type DialectName } from "fromsql/internal";
import type ts from "typescript";
import { isRuntimeFile } from "./brands.js";
import type { Source } from "./source.js";

const adapters = new WeakMap<ts.Program, DialectName[]>();

function importedAdapters({ ts, program }: Source): DialectName[] {
  if (!adapters.has(program)) {
    const imports = (name: string): boolean =>
      program
        .getSourceFiles()
        .some((file) => basename(file.fileName) === `${name}.d.ts` && isRuntimeFile(ts, file));
    adapters.set(program, dialectNames.filter(imports));
  }
  return adapters.get(program)!;
}

/** The dialects that a finding must hold in. MySQL reads quotes so differently that it counts only where it is used. */
export function possibleDialects(source: Source): Dialect[] {
  const { dialect } = source.config;
  const isPossible = (name: DialectName): boolean =>
    dialect ? name === dialect : name !== "mysql" || importedAdapters(source).includes(name);
  return dialectNames.filter(isPossible).map((name) => dialectNamed(name));
}

/** Without a config, the adapter that the program imports tells it. */
export function likelyDialect(source: Source): DialectName {
  return source.config.dialect ?? importedAdapters(source)[0] ?? "postgres";
}
