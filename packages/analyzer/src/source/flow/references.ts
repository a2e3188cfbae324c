// Resolves a name to its declaration, and finds the references to a declaration in the project.
import type ts from "typescript";
import { isUsersOwn, searchProgram, symbolAt, walk, type Source } from "../source.js";

type NameIndex = Map<string, ts.MemberName[]>;

const nameIndexes = new WeakMap<ts.SourceFile, NameIndex>();

function buildNameIndex({ ts }: Source, file: ts.SourceFile): NameIndex {
  const index: NameIndex = new Map();
  walk(file, (node) => {
    if (!ts.isMemberName(node)) return;
    const occurrences = index.get(node.text);
    if (occurrences) occurrences.push(node);
    else index.set(node.text, [node]);
  });
  return index;
}

/** Returns all the identifiers and private names in a file that are spelled `text`. */
export function identifiersNamed(
  source: Source,
  file: ts.SourceFile,
  text: string,
): readonly ts.MemberName[] {
  if (!file.text.includes(text)) return [];
  let index = nameIndexes.get(file);
  if (index === undefined) {
    index = buildNameIndex(source, file);
    nameIndexes.set(file, index);
  }
  return index.get(text) ?? [];
}

/** Whether a node is a function with a body, unlike an overload signature or an abstract method. */
export function isImplementation(
  { ts }: Source,
  node: ts.Node,
): node is ts.FunctionLikeDeclaration {
  return ts.isFunctionLike(node) && "body" in node && node.body !== undefined;
}

/** Returns the declaration that a name refers to. For overloads, that is the one with the body. */
export function declarationAt(source: Source, node: ts.Node): ts.Declaration | undefined {
  const symbol = symbolAt(source, node);
  const implementation = symbol?.declarations?.find((each) => isImplementation(source, each));
  return implementation ?? symbol?.valueDeclaration;
}

/** Whether a name stands in `export default name` or in `export default function name() {}`. */
function isDefaultExport({ ts }: Source, { parent }: ts.MemberName): boolean {
  if (ts.isExportAssignment(parent)) return true;
  if (!ts.canHaveModifiers(parent)) return false;
  return (ts.getCombinedModifierFlags(parent as ts.Declaration) & ts.ModifierFlags.Default) !== 0;
}

/**
 * Returns the names that may refer to a declaration: its own, and those from imports and exports.
 */
function possibleNames(
  source: Source,
  files: readonly ts.SourceFile[],
  declaration: ts.Declaration,
): Set<string> {
  const { ts } = source;
  const ownName =
    (ts.getNameOfDeclaration(declaration) as ts.Identifier | undefined)?.text ?? "default";
  const names = new Set([ownName]);

  const mayBeDefaultExport =
    ownName === "default" ||
    identifiersNamed(source, declaration.getSourceFile(), ownName).some((identifier) =>
      isDefaultExport(source, identifier),
    );
  if (mayBeDefaultExport) {
    const imports = files.flatMap(({ statements }) => statements.filter(ts.isImportDeclaration));
    for (const { importClause } of imports)
      if (importClause?.name) names.add(importClause.name.text);
  }

  // The loop also visits the names that it adds, so it follows `a as b` and then `b as c`.
  for (const name of names) {
    for (const { parent } of files.flatMap((file) => identifiersNamed(source, file, name)))
      if (ts.isImportSpecifier(parent) || ts.isExportSpecifier(parent)) names.add(parent.name.text);
  }
  return names;
}

/**
 * Returns the expression in which a name is used as a value, such as `repo.find` for its `find`.
 * Returns `undefined` if the name is being declared, imported, exported or used in a type.
 */
function expressionOf({ ts }: Source, name: ts.MemberName): ts.Expression | undefined {
  const { parent } = name;
  if (ts.isPropertyAccessExpression(parent) && parent.name === name) return parent;
  const isDeclared =
    (parent as ts.NamedDeclaration).name === name && !ts.isShorthandPropertyAssignment(parent);
  const isImportOrExport =
    ts.isImportSpecifier(parent) || ts.isExportSpecifier(parent) || ts.isExportAssignment(parent);
  const isInType =
    ts.isTypeQueryNode(parent) || ts.isQualifiedName(parent) || ts.isTypeReferenceNode(parent);
  return isDeclared || isImportOrExport || isInType ? undefined : name;
}

const usesByProgram = new WeakMap<ts.Program, Map<ts.Declaration, ts.Expression[]>>();

/**
 * Returns the expressions in the project, such as `find` or `repo.find`, that refer to any of the
 * declarations. These must all have the same name. The result is cached under the first of them.
 */
export function usesOf(
  source: Source,
  ...declarations: [ts.Declaration, ...ts.Declaration[]]
): ts.Expression[] {
  const [first] = declarations;
  const program = searchProgram(source);
  const cache = usesByProgram.get(program) ?? new Map<ts.Declaration, ts.Expression[]>();
  usesByProgram.set(program, cache);
  const cached = cache.get(first);
  if (cached) return cached;

  const files = program
    .getSourceFiles()
    .filter(isUsersOwn)
    .sort((a, b) => (a.fileName < b.fileName ? -1 : 1));
  const refersToDeclaration = (name: ts.MemberName): boolean =>
    symbolAt(source, name)?.declarations?.some((each) => declarations.includes(each)) ?? false;
  const uses = [...possibleNames(source, files, first)]
    .flatMap((text) => files.flatMap((file) => identifiersNamed(source, file, text)))
    .flatMap((name) => {
      const expression = expressionOf(source, name);
      return expression && refersToDeclaration(name) ? [expression] : [];
    });
  cache.set(first, uses);
  return uses;
}

export function baseClassOf(
  source: Source,
  node: ts.ClassLikeDeclaration,
): ts.ClassLikeDeclaration | undefined {
  const { ts } = source;
  const clause = node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword);
  const base = clause?.types[0];
  const declaration = base && declarationAt(source, base.expression);
  if (declaration === undefined || !ts.isClassLike(declaration)) return undefined;
  // Comparing the positions keeps `class A extends A` from being its own base.
  return declaration.pos === node.pos ? undefined : declaration;
}

/** Returns a class and all the classes in the project that extend it, directly or not. */
export function classAndSubclasses(
  source: Source,
  root: ts.ClassLikeDeclaration,
): ts.ClassLikeDeclaration[] {
  const { ts } = source;
  const classes = new Set([root]);
  // The loop also visits the subclasses that it adds.
  for (const base of classes) {
    for (const { parent } of usesOf(source, base)) {
      if (!ts.isExpressionWithTypeArguments(parent)) continue;
      const subclass = parent.parent.parent;
      if (subclass && ts.isClassLike(subclass) && baseClassOf(source, subclass) === base)
        classes.add(subclass);
    }
  }
  return [...classes];
}
