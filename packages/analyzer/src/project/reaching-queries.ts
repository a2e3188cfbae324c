// Finds the queries of other files that a file's fragments may end up in. A host shows one file at
// a time, so a fault inside a helper is found from the helper's side.
import { dirname } from "node:path";
import type ts from "typescript";
import { findConfig } from "../config/config.js";
import type { Context, Group } from "../describe/context.js";
import { mayBeSql } from "../source/flow/types.js";
import { hasSql } from "../source/models.js";
import { isUsersOwn, searchProgram, walk, type Source } from "../source/source.js";
import { statementsOf } from "../source/statements.js";
import { noUsages, queryAt, type QueryUsage, type Usages } from "../source/usages.js";
import type { Databases } from "./databases.js";
import { importsOf } from "./digests.js";
import { listingTsconfig } from "./tsconfig.js";

/** Whether a file writes SQL outside of any function that runs a query, for others to use. */
export function offersSql(
  { ts }: Source,
  { queries, fragments, computed, calls }: Usages,
): boolean {
  const makers = [
    ...fragments,
    ...computed,
    ...calls
      .filter(({ name }) => /^(?:identifier|unsafe|orderBy|columns|set|values)$/.test(name))
      .map(({ node }) => node),
  ];
  if (makers.length === 0) return false;
  const owners = new Set<ts.Node>();
  for (const { node } of queries)
    owners.add(node).add(ts.findAncestor(node, ts.isFunctionLike) ?? node);
  return makers.some((node) => !ts.findAncestor(node, (each) => owners.has(each)));
}

function closure(
  start: ts.SourceFile,
  next: (file: ts.SourceFile) => readonly ts.SourceFile[],
): Set<ts.SourceFile> {
  const files = new Set([start]);
  for (const file of files) for (const other of next(file)) files.add(other);
  files.delete(start);
  return files;
}

const importersByProgram = new WeakMap<ts.Program, Map<ts.SourceFile, ts.SourceFile[]>>();

/**
 * Finds the files that import this one, however indirectly, and those that it imports and may pass
 * fragments to.
 */
function neighboursOf(source: Source, file: ts.SourceFile): Set<ts.SourceFile> {
  const program = searchProgram(source);
  const ownImports = (each: ts.SourceFile): ts.SourceFile[] =>
    importsOf(source.checker, each).filter(isUsersOwn);
  let importers = importersByProgram.get(program);
  if (importers === undefined) {
    importersByProgram.set(program, (importers = new Map()));
    for (const each of program.getSourceFiles().filter(isUsersOwn)) {
      for (const imported of ownImports(each))
        if (!importers.get(imported)?.push(each)) importers.set(imported, [each]);
    }
  }
  const takers = [...closure(file, ownImports)].filter(({ text }) =>
    /Fragment|Condition|typeof sql/.test(text),
  );
  return new Set([...closure(file, (each) => importers.get(each) ?? []), ...takers]);
}

/** Whether a host that looks at `helper` has `user` in its program, with the same schema. */
export function areInOneProject(
  { ts }: Source,
  helper: ts.SourceFile,
  user: ts.SourceFile,
): boolean {
  const [a, b] = [helper, user].map(({ fileName }) => [
    listingTsconfig(ts, fileName),
    findConfig(ts, dirname(fileName)).file,
  ]);
  return a![0] !== undefined && a!.every((path, at) => path === b![at]);
}

/** Whether `reachingQueries` of `helper` looks at the source's file. */
export function isSeenFrom(source: Source, helper: ts.SourceFile): boolean {
  return (
    neighboursOf(source, helper).has(source.file) && areInOneProject(source, helper, source.file)
  );
}

interface Assembled {
  readonly source: Context;
  readonly queries: readonly QueryUsage[];
  /** The files that each query's text comes from, in the order of `queries`. */
  readonly files: readonly Set<ts.SourceFile>[];
}

const programsWithComputed = new WeakMap<ts.Program, boolean>();

/**
 * Whether a program may use `many`, `one` or `computed` tags. Only the text is searched, so that a
 * program without them never has to compute the types of all its queries.
 */
function hasComputedTags(program: ts.Program): boolean {
  if (!programsWithComputed.has(program)) {
    const mayHave = (file: ts.SourceFile): boolean =>
      isUsersOwn(file) &&
      file.text.includes("fromsql") &&
      /\b(?:many|one|computed)(?:\s*\(|\s+as\b)/.test(file.text);
    programsWithComputed.set(program, program.getSourceFiles().some(mayHave));
  }
  return programsWithComputed.get(program)!;
}

const assembledByProgram = new WeakMap<ts.Program, Map<ts.SourceFile, Assembled>>();

/** Finds a file's queries that have fragments, or a model with SQL of its own. */
function assembledIn(given: Context, file: ts.SourceFile): Assembled {
  const known = assembledByProgram.get(given.program) ?? new Map<ts.SourceFile, Assembled>();
  assembledByProgram.set(given.program, known);
  const before = known.get(file);
  if (before && before.source.config === given.config && before.source.schema === given.schema)
    return before;
  const source = { ...given, file };
  const { ts, checker } = source;
  const queries: QueryUsage[] = [];
  const hasFragment = ({ expression }: ts.TemplateSpan): boolean =>
    mayBeSql(source, checker.getTypeAtLocation(expression));
  const mayHaveModelSql = hasComputedTags(source.program);
  if (mayHaveModelSql || file.text.includes("${")) {
    walk(file, (node) => {
      if (!ts.isTaggedTemplateExpression(node)) return;
      const isAssembled =
        ts.isTemplateExpression(node.template) && node.template.templateSpans.some(hasFragment);
      const query = isAssembled || mayHaveModelSql ? queryAt(source, node) : undefined;
      if (query && (isAssembled || hasSql(query.model))) queries.push(query);
    });
  }
  const files = queries.map(
    (query) =>
      new Set(
        statementsOf(source, query).flatMap(({ code }) =>
          code.map(({ written }) => written.node.getSourceFile()),
        ),
      ),
  );
  known.set(file, { source, queries, files });
  return known.get(file)!;
}

/** Finds the queries of other files that include SQL from this file, grouped by database. */
export function reachingQueries(source: Context, usages: Usages, databases: Databases): Group[] {
  if (!offersSql(source, usages)) return [];
  return [...neighboursOf(source, source.file)].flatMap((file) => {
    const assembled = assembledIn(source, file);
    const queries = assembled.queries.filter((_, at) => assembled.files[at]!.has(source.file));
    return (
      databases
        .groupsOf(assembled.source, { ...noUsages, queries })
        .filter((group) => group.usages.queries.length > 0)
        // The same source object is reused, because the queries' statements are cached with it.
        .map((group) =>
          group.source.config === source.config ? { ...group, source: assembled.source } : group,
        )
    );
  });
}
