// Decides which database each of a file's queries is for, and so which config and schema it is
// checked against.
import { dirname } from "node:path";
import { dialectNames, quote, tablePath } from "fromsql/internal";
import type ts from "typescript";
import { findTable } from "../catalog.js";
import { findConfig, type Config } from "../config/config.js";
import type { Context, Group } from "../describe/context.js";
import { traitsOf } from "../engines/index.js";
import type { SchemaRegistry, SchemaState } from "../engines/schema-registry.js";
import { Inputs } from "../inputs.js";
import { usesOf } from "../source/flow/references.js";
import { handleOf, openerOf, searchPathOf } from "../source/handles.js";
import { symbolAt, unwrap, type Source } from "../source/source.js";
import { markerAt } from "../source/type-markers.js";
import { noUsages, type QueryUsage, type RuntimeCall, type Usages } from "../source/usages.js";
import { haveChanged } from "./changed-inputs.js";

const variants = new WeakMap<Config, Map<string, Config>>();

/** Returns a changed copy of a config. Equal changes give the same object, since it keys caches. */
function variantOf(config: Config, changes: Partial<Config>): Config {
  const known = variants.get(config) ?? new Map<string, Config>();
  variants.set(config, known);
  const key = JSON.stringify(changes);
  if (!known.has(key)) known.set(key, { ...config, ...changes });
  return known.get(key)!;
}

const noSchema = { schema: undefined, databaseUrlEnv: undefined };

/**
 * Finds the config above the file that declares something imported, such as `db`, `User` or
 * `User.pick("id")`.
 */
function configAbove(source: Source, given: ts.Expression | undefined): Config | undefined {
  const { ts } = source;
  const node = given && unwrap(source, given);
  if (node === undefined) return undefined;
  const file = symbolAt(source, node)?.valueDeclaration?.getSourceFile();
  const config =
    file &&
    file !== source.file &&
    !file.fileName.includes("/node_modules/") &&
    !file.text.includes("~fromsql")
      ? findConfig(ts, dirname(file.fileName))
      : undefined;
  if (config?.file) return config;
  if (ts.isPropertyAccessExpression(node)) return configAbove(source, node.expression);
  let inner: ts.Expression[] = [];
  if (ts.isCallExpression(node)) inner = [node.expression, ...node.arguments];
  else if (ts.isObjectLiteralExpression(node))
    inner = node.properties.filter(ts.isPropertyAssignment).map(({ initializer }) => initializer);
  return inner.map((each) => configAbove(source, each)).find(Boolean);
}

function configFor(
  source: Source,
  handle: ts.Expression | undefined,
  name: string | undefined,
  subject: ts.Expression | undefined,
): Config {
  const top = source.config.file
    ? source.config
    : (configAbove(source, handle) ?? configAbove(source, subject) ?? source.config);
  const opener = handle && top.dialect ? openerOf(source, handle, true) : undefined;
  const dialect = dialectNames.find(
    (each) => opener && traitsOf(each).openers.includes(opener.name),
  );
  const config = name === undefined ? top : top.databases.get(name);
  if (config === undefined) {
    const whyNoSchema = `Its database is named ${quote(name!)}. Give that name an entry under "databases" in the config.`;
    return variantOf(top, { ...noSchema, dialect, whyNoSchema });
  }
  if (dialect && config.dialect && dialect !== config.dialect) {
    const whyNoSchema = `Its handle is of ${traitsOf(dialect).text.title}, and the config is not. Give the handle a name, and that name an entry under "databases".`;
    return variantOf(config, { ...noSchema, dialect, whyNoSchema });
  }
  const searchPath = dialect && searchPathOf(source, opener!.node);
  return searchPath ? variantOf(config, { searchPath }) : config;
}

function configOfQuery(source: Source, { node, call, database }: QueryUsage): Config {
  return configFor(
    source,
    handleOf(source, call?.expression ?? node.tag),
    database,
    call?.arguments[0],
  );
}

function configOfCall(source: Source, node: ts.CallExpression): Config {
  const handle = handleOf(source, node.expression);
  return configFor(
    source,
    handle,
    handle && markerAt(source, handle)?.text("database"),
    node.arguments[0],
  );
}

/** Tracks the configs that one analysis has used, each with the schema that it led to then. */
export class Databases {
  readonly states = new Map<Config, SchemaState>();
  /** Everything that the analysis has read besides its program. */
  readonly inputs = new Inputs();
  readonly schemas: SchemaRegistry;

  constructor(schemas: SchemaRegistry) {
    this.schemas = schemas;
  }

  stateOf(config: Config): SchemaState {
    const state = this.states.get(config) ?? this.inputs.record(() => this.schemas.of(config));
    this.states.set(config, state);
    return state;
  }

  /** Whether everything that the analysis depends on is unchanged. */
  areCurrent(ts: Source["ts"]): boolean {
    const justRead = new Inputs();
    const hasSameSchemas = [...this.states].every(([config, { key, schema }]) => {
      const now = justRead.record(() => this.schemas.of(config));
      return now.key === key && now.schema === schema;
    });
    return hasSameSchemas && !haveChanged(ts, this.schemas, this.inputs.answers, justRead);
  }

  groupsOf(source: Source, usages: Usages): Group[] {
    return this.inputs.record(() => this.#groupsOf(source, usages));
  }

  #groupsOf(source: Source, usages: Usages): Group[] {
    type Lists = { -readonly [Name in keyof Usages]: Usages[Name][number][] };
    const lists = new Map<Config, Lists>();
    const listsOf = (config: Config): Lists => {
      if (!lists.has(config)) lists.set(config, structuredClone(noUsages) as Lists);
      return lists.get(config)!;
    };
    const { config } = source;
    Object.assign(listsOf(config), { models: usages.models, untyped: usages.untyped });
    for (const query of usages.queries) listsOf(configOfQuery(source, query)).queries.push(query);
    for (const call of usages.calls) listsOf(this.#configOfCall(source, call)).calls.push(call);
    // A fragment may be used with any of the databases, so its faults must hold in every dialect.
    const isMixed = [...lists.keys(), ...config.databases.values()].some(
      ({ dialect }) => config.dialect && dialect !== config.dialect,
    );
    const { fragments, computed } = usages;
    Object.assign(
      listsOf(isMixed ? variantOf(config, { ...noSchema, dialect: undefined }) : config),
      { fragments, computed },
    );
    return [...lists].map(([own, list]) => ({ source: this.contextOf(source, own), usages: list }));
  }

  contextOf(
    { ts, program, file }: Pick<Source, "ts" | "program" | "file">,
    config: Config,
  ): Context {
    return {
      ts,
      program,
      file,
      config,
      schema: this.stateOf(config).schema,
      get checker() {
        return program.getTypeChecker();
      },
    };
  }

  #configOfCall(source: Source, { name, node }: RuntimeCall): Config {
    if (name === "table") return this.#configOfTable(source, node);
    return /^(?:insert|upsert|patch|update|delete|get|execScript)/.test(name)
      ? configOfCall(source, node)
      : source.config;
  }

  /**
   * Finds the config for a `table()` call, which has no handle. The table belongs to the first
   * database that has a table of its name, or else to one whose handle it is passed to.
   */
  #configOfTable(source: Source, node: ts.CallExpression): Config {
    const top = configFor(source, undefined, undefined, node.arguments[1]);
    const path = tablePath(markerAt(source, node)?.text("name") ?? "");
    const hasIt = (config: Config): boolean => {
      const { schema } = this.stateOf(config);
      schema?.need([]);
      return schema?.catalog === undefined || findTable(schema.catalog, path) !== undefined;
    };
    const [withSchema, without] = [true, false].map((has) =>
      [...top.databases.values()].filter(
        (each) => (this.stateOf(each).schema !== undefined) === has,
      ),
    );
    const holder = [top, ...withSchema!].find(hasIt);
    if (holder) return holder;
    const { ts } = source;
    const uses = ts.isVariableDeclaration(node.parent) ? usesOf(source, node.parent) : [node];
    const users = uses.flatMap(({ parent }) =>
      ts.isCallExpression(parent) ? [configOfCall({ ...source, config: top }, parent)] : [],
    );
    return users.find((each) => each !== top) ?? without![0] ?? top;
  }
}
