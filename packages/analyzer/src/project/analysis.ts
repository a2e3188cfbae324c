import { basename, dirname } from "node:path";
import type ts from "typescript";
import { colours, type Colour } from "../assist/colours.js";
import { complete, type Completions } from "../assist/completion/index.js";
import { definition } from "../assist/definition.js";
import { expandStar } from "../assist/expand-star.js";
import { hover, type Hover } from "../assist/hover.js";
import { inlayHints, type InlayHint } from "../assist/inlay-hints.js";
import { usesIn } from "../assist/references.js";
import { renamingOf, type Renaming } from "../assist/rename.js";
import { signatureHelp, type SignatureHelp } from "../assist/signature-help.js";
import { subjectOf, type Found, type Subject, type Use } from "../assist/subjects.js";
import { configFileName, findConfig, type Config } from "../config/config.js";
import { isExcluded } from "../config/exclusion.js";
import { queriesIn, type Context, type Group } from "../describe/context.js";
import { textsToDescribe, whyUnchecked } from "../describe/descriptions.js";
import { attributeAt, namedAt } from "../describe/named.js";
import { templateAt, type View } from "../describe/spots.js";
import type { QueryTexts } from "../engines/protocol.js";
import type { SchemaRegistry, SchemaState } from "../engines/schema-registry.js";
import type { Schema } from "../engines/schema.js";
import { findingKinds, type Finding } from "../findings/kinds.js";
import { runChecks } from "../findings/run-checks.js";
import { Inputs } from "../inputs.js";
import type { Fix, Range } from "../ranges.js";
import { isUsersOwn, type Source } from "../source/source.js";
import { usesRuntime } from "../source/type-markers.js";
import { findUsages, noUsages, queryPattern, type Usages } from "../source/usages.js";
import type { Definition } from "../sql/definitions.js";
import type { TypeScript } from "../typescript.js";
import { Databases } from "./databases.js";
import { placeFindings } from "./placement.js";
import { reachingQueries } from "./reaching-queries.js";
import { RememberedResult, type FileReport } from "./remembered-results.js";
import { WorkAhead } from "./work-ahead.js";

const aheadByProgram = new WeakMap<ts.Program, WorkAhead<Analysis>>();

/** Whether a group has a schema and something to check. A file without fromsql starts no engine. */
function needsSchema({ source, usages: { queries, calls } }: Group): boolean {
  return source.schema !== undefined && queries.length + calls.length > 0;
}

/** Asks the schema for its catalog and, with `describes`, for descriptions of a group's queries. */
function consult(group: Group, describes: boolean): void {
  if (!needsSchema(group)) return;
  const { source } = group;
  const { queries } = group.usages;
  const schema = group.source.schema!;
  const before = schema.catalog;
  schema.need(describes ? textsToDescribe(source, queries) : []);
  // The stand-ins for unknown parts of a query come from the catalog, so a new catalog may change
  // the texts.
  if (describes && schema.catalog !== before) schema.need(textsToDescribe(source, queries));
}

/**
 * Answers everything that a host can ask about one file. An answer that needs an engine may be
 * incomplete if the host's `SchemaRegistry` does not wait for engines.
 */
export class Analysis {
  readonly config: Config;
  readonly #source: Context;
  readonly #databases: Databases;
  readonly #isOwn: boolean;
  readonly schemas: SchemaRegistry;
  #texts: [Schema, QueryTexts][] | undefined;
  #foundUsages: Usages | undefined;
  #grouped: { catalogs: string; own: Group[]; reaching: Group[] | undefined } | undefined;
  #findings: { generations: string; list: readonly Finding[] } | undefined;

  constructor(source: Omit<Source, "checker">, schemas: SchemaRegistry) {
    this.config = source.config;
    this.schemas = schemas;
    this.#databases = new Databases(schemas);
    this.#source = this.#databases.contextOf(source, source.config);
    this.#isOwn = isUsersOwn(source.file) && !isExcluded(source.config, source.file.fileName);
  }

  /** The configs that the answers so far depend on, each with its schema. */
  get states(): ReadonlyMap<Config, SchemaState> {
    return this.#databases.states;
  }

  /**
   * The paths at which a config was looked for. The answers so far may change when a file at one of
   * them changes or appears.
   */
  get configPaths(): string[] {
    const { ts, file } = this.#source;
    const own = new Inputs();
    own.record(() => findConfig(ts, dirname(file.fileName)));
    return [own, this.#databases.inputs]
      .flatMap((inputs) => inputs.pathsOf("fileExists"))
      .filter((path) => basename(path) === configFileName);
  }

  get isCurrent(): boolean {
    return this.#databases.areCurrent(this.#source.ts);
  }

  /** Whether the program has fromsql's types. */
  get hasRuntime(): boolean {
    return usesRuntime(this.#source.program);
  }

  /** Whether the file imports fromsql but its types cannot be found, so that nothing is checked. */
  get lacksRuntime(): boolean {
    const { ts, file } = this.#source;
    if (this.hasRuntime || !this.#isOwn || !file.text.includes("fromsql")) return false;
    const { importedFiles } = ts.preProcessFile(file.text, true, true);
    return importedFiles.some(({ fileName }) => /^fromsql(?:\/|$)/.test(fileName));
  }

  /**
   * Returns the findings for an editor. Without any schema no query is checked, which is not worth
   * a hint on each query.
   */
  findings(): readonly Finding[] {
    const all = this.#allFindings();
    const hasSchema = [...this.states.values()].some(({ schema }) => schema?.catalog);
    return hasSchema ? all : all.filter(({ code }) => code !== "unchecked-query");
  }

  /**
   * Returns the report for a host that waits for engines. A file that had no fault is not checked
   * again until something that it depends on has changed.
   */
  report(): FileReport {
    const remembered = this.#remembered();
    const known = remembered?.read();
    if (known !== undefined) return known;
    if (remembered) this.#workAhead();
    const all = this.#allFindings();
    const outcomes = this.#groups.own.flatMap((group) =>
      group.usages.queries.map((query) => whyUnchecked(group.source, query)),
    );
    const checked = outcomes.filter((why) => why === undefined).length;
    const isPointer = ({ severity, code }: Finding): boolean =>
      severity === "hint" && code !== "unchecked-query";
    const report = {
      findings: all.filter((finding) => !isPointer(finding)),
      shownElsewhere: all
        .filter(isPointer)
        .map((finding) => ({ ...finding, severity: findingKinds[finding.code].severity })),
      configFiles: [...new Set([...this.states.keys()].flatMap(({ file }) => file ?? []))],
      checked,
      unchecked: outcomes.length - checked + this.#usages.untyped.length,
    };
    if (all.every(({ code, problem }) => code === "unchecked-query" || problem?.isWarning))
      remembered?.write(report);
    return report;
  }

  /** See `Preparable`. */
  prepare(): boolean {
    return this.#textsAhead.map(([schema, texts]) => schema.prepare(texts)).includes(true);
  }

  /** Returns the completions. `trigger` is the character that made the editor ask, if any did. */
  completions(position: number, trigger?: string): Completions | undefined {
    return this.#isInText(position)
      ? complete(this.#viewAt(position), position, trigger)
      : undefined;
  }

  hover(position: number): Hover | undefined {
    return hover(this.#viewAt(position, true), position);
  }

  definition(position: number): { range: Range; target: Definition } | undefined {
    return definition(this.#viewAt(position), position);
  }

  signatureHelp(position: number): SignatureHelp | undefined {
    return this.#isInText(position) ? signatureHelp(this.#viewAt(position), position) : undefined;
  }

  /** Returns the optional changes at a position, which fix no finding, such as expanding `*`. */
  refactorings(position: number): Fix[] {
    return this.#isInText(position) ? expandStar(this.#viewAt(position), position) : [];
  }

  inlayHints(range: Range): InlayHint[] {
    return inlayHints(this.#groups.own, range);
  }

  colours(): Colour[] {
    return colours({ source: this.#source, usages: this.#usages });
  }

  /** Returns how to rename the alias or the WITH entry at a position. */
  renaming(position: number): (Renaming & { range: Range }) | undefined {
    const named = this.#isInText(position) ? namedAt(this.#viewAt(position), position) : undefined;
    const renaming = named && renamingOf(named, () => queriesIn(this.#groupsOfProgram()));
    return renaming && { ...renaming, range: named.range };
  }

  /**
   * Finds the table or column at a position, with its schema. An attribute stands for its column.
   */
  subject(position: number): Found | undefined {
    const view = this.#viewAt(position);
    const { source, meaning } = namedAt(view, position) ?? attributeAt(view, position) ?? {};
    const origin = meaning?.is === "column" ? meaning.origins[0] : undefined;
    const table = meaning?.is === "table" ? meaning.table : origin?.table;
    return table && subjectOf(source!.config, source!.schema!, table, origin?.column);
  }

  /** Finds the uses of a table or column in this file, and in its queries' fragments and models. */
  uses(subject: Subject): Use[] {
    for (const group of this.#groups.own) consult(group, true);
    return this.#groups.own.flatMap((group) => usesIn(group, subject));
  }

  #groupsOfProgram(): Group[] {
    const { ts, program } = this.#source;
    return program
      .getSourceFiles()
      .filter((file) => isUsersOwn(file) && file.text.includes("`"))
      .flatMap((file) => {
        const source = this.#databases.contextOf(
          { ts, program, file },
          findConfig(ts, dirname(file.fileName)),
        );
        return this.#databases.groupsOf(source, findUsages(source));
      });
  }

  /** Returns the nodes that contain a position, the outermost first. */
  #nodesAround(position: number): ts.Node[] {
    const nodes: ts.Node[] = [this.#source.file];
    for (const node of nodes) {
      node.forEachChild(
        (child) => child.getStart() < position && position <= child.end && nodes.push(child),
      );
    }
    return nodes;
  }

  /**
   * Whether a position is in a string or in a template's text. Only the syntax is consulted, so
   * that typing a space or a comma elsewhere computes no types.
   */
  #isInText(position: number): boolean {
    const { ts } = this.#source;
    const node = this.#nodesAround(position).at(-1)!;
    return ts.isStringLiteral(node) || ts.isTemplateLiteralToken(node);
  }

  /**
   * Returns the usages and groups that matter at a position. Inside a query's template that one
   * query is enough, which avoids computing the types of all others in the file.
   */
  #groupsAt(position: number): { usages: Usages; own: Group[] } {
    const source = this.#source;
    const node = this.#nodesAround(position).find(source.ts.isTaggedTemplateExpression);
    if (
      node &&
      position > node.template.getStart() &&
      this.#isOwn &&
      this.hasRuntime &&
      !this.#foundUsages
    ) {
      const usages = findUsages(source, node);
      if (usages.queries[0]?.node === node)
        return { usages, own: this.#databases.groupsOf(source, usages) };
    }
    return { usages: this.#usages, own: this.#groups.own };
  }

  get #usages(): Usages {
    const { file } = this.#source;
    const mayHaveAny = this.#isOwn && (this.hasRuntime || queryPattern.test(file.text));
    return (this.#foundUsages ??= mayHaveAny ? findUsages(this.#source) : noUsages);
  }

  /**
   * The file's usages, grouped by database. The database of a `table()` call is found by the
   * table's name, so the usages are grouped again once a schema has loaded.
   */
  get #groups(): { own: Group[]; reaching: Group[] | undefined } {
    const catalogs = (): string =>
      [...this.states.values()].filter(({ schema }) => schema?.catalog).length.toString();
    if (
      this.#grouped === undefined ||
      (this.#grouped.catalogs !== catalogs() &&
        this.#usages.calls.some(({ name }) => name === "table"))
    ) {
      const own = this.#databases.groupsOf(this.#source, this.#usages);
      this.#grouped = { catalogs: catalogs(), own, reaching: undefined };
    }
    return this.#grouped;
  }

  get #reaching(): Group[] {
    return (this.#groups.reaching ??= reachingQueries(this.#source, this.#usages, this.#databases));
  }

  #viewAt(position: number, describes = false): View {
    const { usages: all, own } = this.#groupsAt(position);
    const holds = ({ node }: { node: ts.Node }): boolean =>
      node.pos <= position && position <= node.end;
    const group =
      own.find(({ usages }) => usages.queries.some(holds)) ??
      own.findLast(({ usages }) => usages.calls.some(holds)) ??
      own[0]!;
    consult(group, describes);
    if (templateAt(all, position)) group.source.schema?.need([]);
    const reaching = (): Group[] => {
      for (const each of this.#reaching) consult(each, describes);
      return this.#reaching;
    };
    return { source: group.source, usages: all, groups: own, reaching };
  }

  #allFindings(): readonly Finding[] {
    return this.#databases.inputs.record(() => this.#check());
  }

  #check(): readonly Finding[] {
    const groups = this.#groups;
    const reaching = this.#reaching;
    for (const group of [...groups.own, ...reaching]) consult(group, true);
    const generations = [...this.states.values()].map(({ schema }) => schema?.generation).join();
    if (this.#findings?.generations !== generations) {
      const checked = groups.own.flatMap(({ source, usages }) =>
        runChecks(source, usages, [
          ...source.config.problems,
          ...this.#databases.stateOf(source.config).problems(),
        ]),
      );
      this.#findings = { generations, list: placeFindings(this.#source, checked, reaching) };
    }
    return this.#findings.list;
  }

  #remembered(): RememberedResult | undefined {
    const isKept = this.#isOwn && this.hasRuntime;
    return isKept ? new RememberedResult(this.#source, this.#databases) : undefined;
  }

  get #textsAhead(): [Schema, QueryTexts][] {
    return (this.#texts ??= this.#groups.own
      .filter(needsSchema)
      .map(({ source, usages }) => [source.schema!, textsToDescribe(source, usages.queries)]));
  }

  #workAhead(): void {
    const { ts, program, file: own, schema } = this.#source;
    // The engine starts while this file's types are worked out.
    if (own.text.includes("fromsql")) schema?.prepare([]);
    const { schemas } = this;
    const begin = (file: ts.SourceFile): Analysis | undefined => {
      const config = findConfig(ts, dirname(file.fileName));
      const other = new Analysis({ ts, program, file, config }, schemas);
      const isAlike = other.#source.schema === schema && !other.#remembered()?.read();
      return isAlike && other.#textsAhead.length > 0 ? other : undefined;
    };
    const ahead = aheadByProgram.get(program) ?? new WorkAhead(program, begin);
    aheadByProgram.set(program, ahead);
    ahead.take(own);
    ahead.fillWait(this, () => schema?.isLoaded === false);
  }
}

/**
 * The latest analysis of each program. One is enough, because an editor asks several things about
 * one file in a row, and a batch run never comes back to a file.
 */
const latest = new WeakMap<ts.Program, { file: ts.SourceFile; analysis: Analysis }>();

/** Returns the analysis of a file, and reuses an earlier one that is still up to date. */
export function analyze(
  ts: TypeScript,
  program: ts.Program,
  file: ts.SourceFile,
  schemas: SchemaRegistry,
): Analysis {
  const config = findConfig(ts, dirname(file.fileName));
  const last = latest.get(program);
  const known = last?.file === file ? last.analysis : aheadByProgram.get(program)?.take(file);
  const fits = known?.schemas === schemas && known.config === config && known.isCurrent;
  const analysis = fits ? known : new Analysis({ ts, program, file, config }, schemas);
  latest.set(program, { file, analysis });
  return analysis;
}
