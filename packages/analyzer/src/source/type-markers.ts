// The runtime's types carry a "~fromsql" property that no value has. It tells what a value is,
// however it was imported or passed on.
import { dirname, join } from "node:path";
import type ts from "typescript";
import { diskOf } from "../disk.js";
import type { TypeScript } from "../typescript.js";
import { isReference, unwrap, type Source } from "./source.js";

// Models and queries are known by their types and never by their names, so aliases and
// re-exports work, and another library's `sql` or `query` is left alone.

const brandName = "~fromsql";

/** A type marker is the property that fromsql's types carry for the analyzer. */
export interface TypeMarker {
  readonly is: string | undefined;
  type(field: string): ts.Type | undefined;
  /** Returns a field's value, if its type is a single string literal. */
  text(field: string): string | undefined;
}

export function propertyType(source: Source, type: ts.Type, name: string): ts.Type | undefined {
  const property = source.checker.getPropertyOfType(type, name);
  return property && source.checker.getTypeOfSymbol(property);
}

export function membersOf(type: ts.Type): readonly ts.Type[] {
  return type.isUnion() ? type.types : [type];
}

/** Returns the strings that a type allows, if it consists only of string literals. */
export function literalsOf({ ts }: Source, type: ts.Type): string[] | undefined {
  if (type.flags & ts.TypeFlags.Never) return [];
  const members = membersOf(type);
  return members.every((each) => each.isStringLiteral())
    ? members.map(({ value }) => value)
    : undefined;
}

const markers = new WeakMap<ts.Type, TypeMarker | undefined>();

export function markerOf(source: Source, type: ts.Type): TypeMarker | undefined {
  if (!markers.has(type)) markers.set(type, readBrand(source, type));
  return markers.get(type);
}

function readBrand(source: Source, type: ts.Type): TypeMarker | undefined {
  const { checker } = source;
  const found = propertyType(source, checker.getNonNullableType(type), brandName);
  if (found === undefined) return undefined;
  const fields = checker.getNonNullableType(found);
  const field = (name: string): ts.Type | undefined => propertyType(source, fields, name);
  const text = (name: string): string | undefined => {
    const literal = field(name);
    return literal?.isStringLiteral() ? literal.value : undefined;
  };
  return { is: text("is"), type: field, text };
}

export function markerAt(source: Source, node: ts.Node): TypeMarker | undefined {
  return markerOf(source, source.checker.getTypeAtLocation(node));
}

export function isComputedTag(source: Source, node: ts.TaggedTemplateExpression): boolean {
  return /^(?:computed|many|one)$/.test(markerAt(source, node)?.is ?? "");
}

/** Whether a type is a fragment. The result of `sql.json` fits wherever one does, but is a value. */
export function isFragment(source: Source, type: ts.Type): boolean {
  return markerOf(source, type)?.is === "fragment" && type.getProperty("toSql") === undefined;
}

function packageNameOf(ts: TypeScript, folder: string): unknown {
  const text = diskOf(ts).readFile(join(folder, "package.json"));
  if (text !== undefined) return ts.parseConfigFileTextToJson("package.json", text).config?.name;
  return dirname(folder) === folder ? undefined : packageNameOf(ts, dirname(folder));
}

const runtimeFiles = new WeakMap<ts.SourceFile, boolean>();

export function isRuntimeFile(ts: TypeScript, file: ts.SourceFile): boolean {
  let isOurs = runtimeFiles.get(file);
  if (isOurs === undefined) {
    isOurs = file.isDeclarationFile && packageNameOf(ts, dirname(file.fileName)) === "fromsql";
    runtimeFiles.set(file, isOurs);
  }
  return isOurs;
}

const programsThatUseIt = new WeakMap<ts.Program, boolean>();

/** Whether a file declares fromsql's types. */
export function declaresMarker(file: ts.SourceFile): boolean {
  return file.isDeclarationFile && file.text.includes(brandName);
}

export function usesRuntime(program: ts.Program): boolean {
  let uses = programsThatUseIt.get(program);
  if (uses === undefined) {
    uses = program
      .getSourceFiles()
      .some((file) => !program.isSourceFileDefaultLibrary(file) && declaresMarker(file));
    programsThatUseIt.set(program, uses);
  }
  return uses;
}

const methods = new Set(
  "query queryOne queryOptional queryChunks queryPage compile insert insertMany upsert upsertMany patch update transaction extend execScript withSignal withConnection".split(
    " ",
  ),
);

/**
 * Returns the name under which fromsql declares the called function, such as "patch" or "unsafe".
 * Every function that makes a column tag is named "column".
 */
export function runtimeCallee(source: Source, call: ts.CallExpression): string | undefined {
  const { ts, checker } = source;
  const callee = unwrap(source, call.expression);
  // Typing every other callee would cost as much as checking the whole file.
  const isMethod = ts.isPropertyAccessExpression(callee) && methods.has(callee.name.text);
  if (!isMethod && !isReference(source, callee)) return undefined;
  const type = checker.getNonNullableType(checker.getTypeAtLocation(callee));
  const declaration = type.getCallSignatures()[0]?.declaration;
  if (declaration === undefined || !isRuntimeFile(ts, declaration.getSourceFile()))
    return undefined;
  const isNameless =
    ts.isFunctionTypeNode(declaration) || ts.isCallSignatureDeclaration(declaration);
  const named = isNameless ? declaration.parent : declaration;
  const name = (ts.getNameOfDeclaration(named as ts.Declaration) as ts.Identifier | undefined)
    ?.text;
  // A bundler of declarations tells equal names apart by a suffix.
  const bare = name?.replace(/\$\d+$/, "");
  return bare === "ColumnMaker" || bare === "of" ? "column" : bare;
}
