// Converts the analyzer's results to the types of TypeScript's language service.

import {
  findingKinds,
  pageOf,
  type Colour,
  type Completions,
  type Definition,
  type Finding,
  type Fix,
  type Range,
  type SignatureHelp,
  type TypeScript,
} from "@fromsql/analyzer";
import type ts from "typescript";

export function toSpan({ start, end }: Range): ts.TextSpan {
  return { start, length: end - start };
}

export function toDiagnostic(
  ts: TypeScript,
  file: ts.SourceFile,
  finding: Finding,
): ts.DiagnosticWithLocation {
  const { Error, Warning, Suggestion, Message } = ts.DiagnosticCategory;
  const { related, code } = finding;
  // tsserver has no links, but an editor opens a related place.
  const pageFile = ts.createSourceFile(pageOf(code), "", ts.ScriptTarget.Latest);
  const page = { file: pageFile, start: 0, end: 0, message: `About ${code}` };
  return {
    ...toSpan(finding),
    file,
    source: "fromsql",
    code: findingKinds[code].number,
    category: { error: Error, warning: Warning, hint: Suggestion }[finding.severity],
    messageText: finding.message,
    relatedInformation: [...(related ? [related] : []), page].map((place) => ({
      ...toSpan(place),
      file: place.file,
      code: 0,
      category: Message,
      messageText: place.message,
    })),
  };
}

export function toDefinition(ts: TypeScript, target: Definition): ts.DefinitionInfo {
  const { unknown } = ts.ScriptElementKind;
  const name = target.text.slice(target.start, target.end);
  return {
    fileName: target.path,
    textSpan: toSpan(target),
    name,
    kind: unknown,
    containerName: "",
    containerKind: unknown,
  };
}

export function toChanges(fileName: string, { edits, file }: Fix): ts.FileTextChanges[] {
  const textChanges = edits.map((edit) => ({ span: toSpan(edit), newText: edit.text }));
  return [{ fileName: file?.fileName ?? fileName, textChanges }];
}

export function toCodeFixes(fileName: string, { code, fixes }: Finding): ts.CodeFixAction[] {
  return fixes.map((fix) => ({
    fixName: `fromsql/${code}`,
    description: fix.title,
    changes: toChanges(fileName, fix),
  }));
}

export function toSignatureHelp({
  range,
  signatures,
  active,
  argument,
}: SignatureHelp): ts.SignatureHelpItems {
  const parts = (text: string | undefined): ts.SymbolDisplayPart[] =>
    text ? [{ kind: "text", text }] : [];
  const items = signatures.map(({ prefix, suffix, parameters, documentation }) => ({
    isVariadic: false,
    prefixDisplayParts: parts(prefix),
    suffixDisplayParts: parts(suffix),
    separatorDisplayParts: parts(", "),
    parameters: parameters.map((name) => ({
      name,
      displayParts: parts(name),
      documentation: [],
      isOptional: false,
    })),
    documentation: parts(documentation),
    tags: [],
  }));
  return {
    items,
    applicableSpan: toSpan(range),
    selectedItemIndex: active,
    argumentIndex: argument,
    argumentCount: argument + 1,
  };
}

/** These are TypeScript's numbers for its kinds of token. It has none for keywords and literals. */
const tokenTypes: Partial<Record<Colour["name"], number>> = {
  class: 0,
  type: 5,
  parameter: 6,
  variable: 7,
  property: 9,
  function: 10,
};

export function withColours(
  own: ts.Classifications,
  span: ts.TextSpan,
  colours: readonly Colour[],
): ts.Classifications {
  const triples = Array.from({ length: own.spans.length / 3 }, (_, at) =>
    own.spans.slice(3 * at, 3 * at + 3),
  );
  for (const { start, end, name } of colours) {
    const type = tokenTypes[name];
    if (type !== undefined && start >= span.start && end <= span.start + span.length)
      triples.push([start, end - start, (type + 1) << 8]);
  }
  return { ...own, spans: triples.sort((a, b) => a[0]! - b[0]!).flat() };
}

const itemKinds = {
  modifier: "string",
  alias: "alias",
  table: "classElement",
  column: "memberVariableElement",
  keyword: "keyword",
  function: "functionElement",
  type: "typeElement",
  label: "enumMemberElement",
  snippet: "string",
} as const;

/** Adds to TypeScript's own list, which has the built-in modifiers already. */
export function withCompletions(
  ts: TypeScript,
  own: ts.CompletionInfo | undefined,
  { range, items }: Completions,
): ts.CompletionInfo {
  const entries = own?.entries ?? [];
  const added = items
    .filter(({ text }) => !entries.some(({ name }) => name === text))
    .map(({ text, kind, detail }, at) => ({
      name: text,
      kind: ts.ScriptElementKind[itemKinds[kind]],
      ...(detail && { labelDetails: { description: detail } }),
      sortText: `11${String(at).padStart(5, "0")}`,
      replacementSpan: toSpan(range),
    }));
  const flags = {
    isGlobalCompletion: false,
    isMemberCompletion: false,
    isNewIdentifierLocation: true,
  };
  return { ...flags, ...own, isIncomplete: true, entries: [...entries, ...added] };
}
