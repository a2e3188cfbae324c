import { dirname, relative } from "node:path";
import { loneName, quote } from "fromsql/internal";
import type ts from "typescript";
import { isWithin, rangeOf, type Source } from "../source/source.js";
import type { Found, Report } from "./check.js";

interface Declared {
  readonly name: string;
  readonly declaration: ts.Declaration | undefined;
}

/** Names an attribute in a message, with the place of its tag unless that is inside `around`. */
export function linkTo(
  source: Source,
  { name, declaration }: Declared,
  around: ts.Node,
  part?: Declared,
): { words: string; isInline: boolean } & Pick<Report, "related"> {
  // A lone tag has no declaration, and no name of the user's.
  const isNamed = (each: Declared | undefined): each is Declared =>
    each !== undefined && (each.declaration !== undefined || each.name !== loneName);
  const path = [part, { name, declaration }].filter(isNamed).map((each) => each.name);
  const words = path.length > 0 ? `attribute ${quote(path.join("."))}` : "lone tag";
  const isInline = declaration !== undefined && isWithin(declaration, around);
  if (declaration === undefined || isInline) return { words, isInline };
  const file = declaration.getSourceFile();
  const range = rangeOf(source.ts.getNameOfDeclaration(declaration) ?? declaration);
  const place = relative(dirname(source.file.fileName), file.fileName).replaceAll("\\", "/");
  return {
    words: `${words} (${place}:${file.getLineAndCharacterOfPosition(range.start).line + 1})`,
    isInline,
    related: { file, ...range, message: `The tag of ${quote(name)}` },
  };
}

/**
 * Makes a finding about an attribute. It is placed on the attribute's name if that is written
 * inside `around`, and otherwise on `fallback`.
 */
export function reportOn(
  source: Source,
  attribute: Declared,
  [around, fallback]: [around: ts.Node, fallback: ts.Node],
  toMessage: (words: string) => string,
  part?: Declared,
): Found {
  const { words, isInline, related } = linkTo(source, attribute, around, part);
  const name = isInline ? source.ts.getNameOfDeclaration(attribute.declaration) : undefined;
  return { range: rangeOf(name ?? fallback), message: toMessage(words), related };
}
