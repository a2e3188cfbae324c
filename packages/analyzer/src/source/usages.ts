// Finds each use of fromsql in a file: queries, fragments, models and other calls.
import type ts from "typescript";
import { handleOf } from "./handles.js";
import { modelAt, readModel, type ModelInfo } from "./models.js";
import { symbolAt, unwrap, walk, type Source } from "./source.js";
import { isComputedTag, markerAt, runtimeCallee } from "./type-markers.js";

export interface QueryUsage {
  readonly node: ts.TaggedTemplateExpression;
  readonly method: string | undefined;
  readonly model: ModelInfo | undefined;
  /** The call before the template, as in `db.query(User)`. Missing if the tag is in a variable. */
  readonly call: ts.CallExpression | undefined;
  /** The empty `{}` that is passed as the model, which a fix fills in. */
  readonly blank?: ts.ObjectLiteralExpression | undefined;
  /** The name of the database that the query's handle belongs to. */
  readonly database?: string | undefined;
}

export interface RuntimeCall {
  readonly node: ts.CallExpression;
  /** The function's name, as `runtimeCallee` returns it. */
  readonly name: string;
}

/** A model usage is a place where tags become a model. */
export interface ModelUsage {
  /** The argument that holds the tags. */
  readonly node: ts.Expression;
  readonly model: ModelInfo;
  /** The model that is being extended. */
  readonly base: ModelInfo | undefined;
}

/** Lists every use of fromsql in one file. */
export interface Usages {
  readonly queries: readonly QueryUsage[];
  readonly fragments: readonly ts.TaggedTemplateExpression[];
  /** The templates of `computed`, `many` and `one`. */
  readonly computed: readonly ts.TaggedTemplateExpression[];
  readonly calls: readonly RuntimeCall[];
  readonly models: readonly ModelUsage[];
  /** The templates that look like queries, but whose tag has no type. */
  readonly untyped: readonly ts.TaggedTemplateExpression[];
}

export const noUsages: Usages = {
  queries: [],
  fragments: [],
  computed: [],
  calls: [],
  models: [],
  untyped: [],
};

/** Maps each function that takes a model to the index of that argument. */
const modelArguments = new Map([
  ...["model", "extend", "columns", "orderBy", "compile"].map((name) => [name, 0] as const),
  ...["query", "queryOne", "queryOptional", "queryChunks", "queryPage", "many", "one"].map(
    (name) => [name, 0] as const,
  ),
  ...["table", "tablename"].map((name) => [name, 1] as const),
]);

/**
 * Returns the model that a call passes. The call's signature is tried first, since asking for an
 * argument's own type makes TypeScript check it all over again.
 */
function modelPassed(source: Source, call: ts.CallExpression, at: number): ModelInfo | undefined {
  const parameter = source.checker.getResolvedSignature(call)?.parameters[at];
  const inferred = parameter && readModel(source, source.checker.getTypeOfSymbol(parameter));
  return inferred ?? modelAt(source, call.arguments[at]);
}

function toModelSite(source: Source, { node: call, name }: RuntimeCall): ModelUsage[] {
  const at = modelArguments.get(name);
  const node = call.arguments[at ?? -1];
  const given = node && modelPassed(source, call, at!);
  if (node === undefined || !given?.isPlain) return [];
  const callee = unwrap(source, call.expression);
  if (name !== "extend" || !source.ts.isPropertyAccessExpression(callee)) {
    return [{ node, model: given, base: undefined }];
  }
  const model = modelAt(source, call);
  return model ? [{ node, model, base: modelAt(source, callee.expression) }] : [];
}

export function isFragmentTag(source: Source, node: ts.TaggedTemplateExpression): boolean {
  // A user's own tag may give a fragment too, but may do anything with its text.
  const isOwnTag = source.checker.getTypeAtLocation(node.tag).getProperty("unsafe") !== undefined;
  return isOwnTag && markerAt(source, node)?.is === "fragment";
}

/** This pattern matches the text of any file that has a query. */
export const queryPattern = /\.\s*(?:query(?:One|Optional|Chunks|Page)?\s*[(<]|exec\s*`)/;

/** Returns the method's name if a tag is written like a fromsql query but has the type `any`. */
function untypedMethod(
  source: Source,
  { tag, template }: ts.TaggedTemplateExpression,
): string | undefined {
  const { ts, checker } = source;
  const callee = ts.isCallExpression(tag) ? tag.expression : tag;
  const method = ts.isPropertyAccessExpression(callee) ? callee.name.text : "";
  const isAlike = ts.isCallExpression(tag)
    ? /^query(?:One|Optional|Chunks|Page)?$/.test(method)
    : method === "exec" &&
      /^`\s*(?:INSERT|UPDATE|DELETE|SELECT|WITH|CREATE|ALTER|DROP|TRUNCATE|MERGE)\b/i.test(
        template.getText(),
      );
  return isAlike && checker.getTypeAtLocation(tag).flags & ts.TypeFlags.Any ? method : undefined;
}

/**
 * Recognizes a query by its model when the handle has no type, as in JavaScript's `function
 * list(db)`.
 */
function queryByModel(source: Source, node: ts.TaggedTemplateExpression): QueryUsage | undefined {
  const method = untypedMethod(source, node);
  const call = source.ts.isCallExpression(node.tag) ? node.tag : undefined;
  const model = method ? modelAt(source, call?.arguments[0]) : undefined;
  return model && { node, method, model, call };
}

/** Finds the empty `{}` that is passed as a model, also through `model(…)` or a local constant. */
function blankAt(
  source: Source,
  given: ts.Expression | undefined,
  isNamed = false,
): ts.ObjectLiteralExpression | undefined {
  const { ts } = source;
  if (given === undefined) return undefined;
  if (ts.isObjectLiteralExpression(given)) return given.properties.length === 0 ? given : undefined;
  if (ts.isCallExpression(given) && runtimeCallee(source, given) === "model")
    return blankAt(source, given.arguments[0], true);
  const declaration =
    !isNamed && ts.isIdentifier(given) && symbolAt(source, given)?.valueDeclaration;
  if (!declaration || !ts.isVariableDeclaration(declaration) || declaration.type) return undefined;
  // A bare object may be filled in later.
  const { initializer } = declaration;
  const isMade =
    initializer &&
    ts.isCallExpression(initializer) &&
    declaration.parent.flags & ts.NodeFlags.Const;
  return isMade && declaration.getSourceFile() === source.file
    ? blankAt(source, initializer, true)
    : undefined;
}

export function queryAt(source: Source, node: ts.TaggedTemplateExpression): QueryUsage | undefined {
  const marker = markerAt(source, node.tag);
  if (marker?.is !== "query") return queryByModel(source, node);
  const method = marker.text("method");
  const tag = unwrap(source, node.tag);
  const isOwnCall = source.ts.isCallExpression(tag) && runtimeCallee(source, tag) === method;
  const model = readModel(source, marker.type("model"));
  return {
    node,
    method,
    model,
    blank: isOwnCall && !model ? blankAt(source, tag.arguments[0]) : undefined,
    call: isOwnCall ? tag : undefined,
    database: marker.text("database"),
  };
}

export function findUsages(source: Source, within: ts.Node = source.file): Usages {
  const { ts } = source;
  const queries: QueryUsage[] = [];
  const fragments: ts.TaggedTemplateExpression[] = [];
  const computed: ts.TaggedTemplateExpression[] = [];
  const calls: RuntimeCall[] = [];
  const alike: ts.TaggedTemplateExpression[] = [];
  walk(within, (node) => {
    if (ts.isCallExpression(node) && node.arguments.length > 0) {
      const name = runtimeCallee(source, node);
      if (name !== undefined) calls.push({ node, name });
    } else if (ts.isTaggedTemplateExpression(node)) {
      const query = queryAt(source, node);
      if (query) queries.push(query);
      else if (isFragmentTag(source, node)) fragments.push(node);
      else if (isComputedTag(source, node)) computed.push(node);
      else if (untypedMethod(source, node)) alike.push(node);
    }
  });
  const models = calls.flatMap((call) => toModelSite(source, call));
  // An untyped handle that has taken a model of ours is ours for `exec` too.
  const handles =
    alike.length > 0
      ? queries.map(({ call }) => call && handleOf(source, call.expression)?.getText())
      : [];
  const isExec = ({ tag }: ts.TaggedTemplateExpression): boolean =>
    ts.isPropertyAccessExpression(tag) && handles.includes(tag.expression.getText());
  for (const node of alike.filter(isExec))
    queries.push({ node, method: "exec", model: undefined, call: undefined });
  return {
    queries,
    fragments,
    computed,
    calls,
    models,
    untyped: alike.filter((node) => !isExec(node)),
  };
}

/** Returns the argument of a column tag that names its modifier. */
export function modifierArgument(source: Source, call: RuntimeCall): ts.Expression | undefined {
  if (call.name !== "column") return undefined;
  const signature = source.checker
    .getTypeAtLocation(call.node.expression)
    .getCallSignatures()
    .at(-1);
  return call.node.arguments[(signature?.parameters.length ?? 0) - 1];
}

/** Returns the string that names the table or column, in a call of `table` or of a column tag. */
export function nameArgument(source: Source, call: RuntimeCall): ts.StringLiteralLike | undefined {
  if (call.name !== "column" && call.name !== "table") return undefined;
  // The name is the first string, since `column.of` takes a type before it.
  const first = call.node.arguments
    .slice(0, call.name === "table" ? 1 : 2)
    .find(source.ts.isStringLiteralLike);
  return first === modifierArgument(source, call) ? undefined : first;
}
