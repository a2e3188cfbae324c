// Finds the modifiers that a program registers with `registerModifier`.

import { builtInModifiers } from "fromsql/internal";
import type ts from "typescript";
import type { ColumnInfo } from "./models.js";
import { searchProgram, walk, type Source } from "./source.js";
import {
  isRuntimeFile,
  literalsOf,
  markerAt,
  runtimeCallee,
  type TypeMarker,
} from "./type-markers.js";

interface Registrations {
  /** The traits of each registered modifier, such as "nullable", by the modifier's name. */
  readonly names: Map<string, readonly string[]>;
  /** The fixed beginnings of the names that are computed at run time. */
  readonly prefixes: string[];
}

function note(source: Source, marker: TypeMarker | undefined, found: Registrations): void {
  const name = marker?.is === "modifier" ? marker.type("name") : undefined;
  if (name === undefined) return;
  const traits = literalsOf(source, marker!.type("traits")!) ?? [];
  const names = literalsOf(source, name);
  for (const each of names ?? []) found.names.set(each, traits);
  if (names === undefined) found.prefixes.push((name as ts.TemplateLiteralType).texts?.[0] ?? "");
}

function scan(source: Source, word: string): Registrations {
  const { ts, program } = source;
  const found: Registrations = { names: new Map(), prefixes: [] };
  for (const file of program.getSourceFiles()) {
    if (!file.text.includes(word) || program.isSourceFileDefaultLibrary(file)) continue;
    if (file.isDeclarationFile && (!file.text.includes("fromsql") || isRuntimeFile(ts, file)))
      continue;
    walk(file, (node) => {
      // A package's declarations show a modifier only as the type of what it exports.
      const registers = file.isDeclarationFile
        ? ts.isVariableDeclaration(node)
        : ts.isCallExpression(node) && runtimeCallee(source, node) === "registerModifier";
      if (registers) note(source, markerAt(source, node), found);
    });
  }
  return found;
}

const scans = new WeakMap<ts.Program, Map<string, Registrations>>();

/** Returns the modifiers that are registered in the files whose text contains `word`. */
function registrationsNear(source: Source, word: string): Registrations {
  const byWord = scans.get(searchProgram(source)) ?? new Map<string, Registrations>();
  scans.set(source.program, byWord);
  if (!byWord.has(word)) byWord.set(word, scan(source, word));
  return byWord.get(word)!;
}

/** The second search finds a call of `registerModifier` that was re-exported under another name. */
function* searches(source: Source, name: string): Generator<Registrations> {
  yield registrationsNear(source, "Modifier");
  yield registrationsNear(source, name);
}

function isBuiltIn(name: string): boolean {
  return Object.hasOwn(builtInModifiers, name);
}

/**
 * Returns the traits of a tag and of its modifier. Returns undefined if the modifier's registration
 * cannot be found, since it may then have any traits.
 */
export function modifierTraits(
  source: Source,
  { modifier, traits }: ColumnInfo,
): readonly string[] | undefined {
  if (modifier === null) return undefined;
  if (modifier === undefined || isBuiltIn(modifier)) return traits;
  for (const { names } of searches(source, modifier)) {
    if (names.has(modifier)) return [...traits, ...names.get(modifier)!];
  }
  return undefined;
}

export function mayBeKnown(source: Source, name: string): boolean {
  if (isBuiltIn(name) || source.config.modifiers.includes(name)) return true;
  for (const { names, prefixes } of searches(source, name)) {
    if (names.has(name) || prefixes.some((prefix) => name.startsWith(prefix))) return true;
  }
  return false;
}

export function knownModifiers(source: Source): string[] {
  const registered = [...registrationsNear(source, "Modifier").names.keys()].sort();
  return [
    ...new Set([...Object.keys(builtInModifiers), ...registered, ...source.config.modifiers]),
  ];
}
