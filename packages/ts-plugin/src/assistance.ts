// Adds to each of TypeScript's answers what the analyzer knows of the SQL there.
import {
  usesInProgram,
  type Analysis,
  type Range,
  type SchemaRegistry,
  type TypeScript,
} from "@fromsql/analyzer";
import type ts from "typescript";
import {
  toChanges,
  toDefinition,
  toSignatureHelp,
  toSpan,
  withColours,
  withCompletions,
} from "./translate.js";

export type Extend = <Answer>(
  fileName: string,
  own: Answer,
  improve: (analysis: Analysis) => Answer | undefined,
) => Answer;

const refactorName = "fromsql";

const startOf = (place: number | ts.TextRange): number =>
  typeof place === "number" ? place : place.pos;

export function assistance(
  ts: TypeScript,
  service: ts.LanguageService,
  schemas: SchemaRegistry,
  extend: Extend,
): Partial<ts.LanguageService> {
  function referencesAt(analysis: Analysis, position: number): ts.ReferenceEntry[] | undefined {
    const found = analysis.subject(position);
    const places: (Range & { path: string })[] | undefined =
      analysis
        .renaming(position)
        ?.mentions.map((each) => ({ ...each, path: each.file.fileName })) ??
      // tsserver can show only the files of its program.
      (found &&
        usesInProgram(ts, service.getProgram()!, schemas, found).filter(
          ({ kind }) => kind !== "unchecked" && kind !== "schema",
        ));
    return places?.map((place) => ({
      fileName: place.path,
      textSpan: toSpan(place),
      isWriteAccess: false,
    }));
  }

  return {
    getCompletionsAtPosition(fileName, position, options, ...settings) {
      const own = service.getCompletionsAtPosition(fileName, position, options, ...settings);
      return extend(fileName, own, (analysis) => {
        const completions = analysis.completions(position, options?.triggerCharacter);
        // Here an editor cannot be told to leave Enter alone, so a list that would take it is held back.
        if (completions?.leavesEnter && options?.triggerKind !== undefined) return undefined;
        return completions && withCompletions(ts, own, completions);
      });
    },
    getDefinitionAndBoundSpan(fileName, position) {
      const own = service.getDefinitionAndBoundSpan(fileName, position);
      return extend(fileName, own, (analysis) => {
        const found = analysis.definition(position);
        return (
          found && { textSpan: toSpan(found.range), definitions: [toDefinition(ts, found.target)] }
        );
      });
    },
    getDefinitionAtPosition(fileName, position) {
      const own = service.getDefinitionAtPosition(fileName, position);
      return extend(fileName, own, (analysis) => {
        const found = analysis.definition(position);
        return found && [toDefinition(ts, found.target)];
      });
    },
    getQuickInfoAtPosition(fileName, position, ...settings) {
      const own = service.getQuickInfoAtPosition(fileName, position, ...settings);
      return extend(fileName, own, (analysis) => {
        const hover = analysis.hover(position);
        const text = { kind: "text", text: hover?.markdown ?? "" };
        if (hover?.isAddition && own)
          return {
            ...own,
            documentation: [...(own.documentation ?? []), { ...text, text: `\n\n${text.text}` }],
          };
        return (
          hover && {
            kind: ts.ScriptElementKind.string,
            kindModifiers: "",
            textSpan: toSpan(hover.range),
            displayParts: [],
            documentation: [text],
          }
        );
      });
    },
    getSignatureHelpItems: (fileName, position, options) =>
      extend(fileName, service.getSignatureHelpItems(fileName, position, options), (analysis) => {
        const help = analysis.signatureHelp(position);
        return help && toSignatureHelp(help);
      }),
    provideInlayHints: (fileName, span, preferences) => {
      const own = service.provideInlayHints(fileName, span, preferences);
      return extend(fileName, own, (analysis) => [
        ...own,
        ...analysis
          .inlayHints({ start: span.start, end: span.start + span.length })
          .map(({ label, position }) => ({
            text: label,
            position,
            kind: ts.InlayHintKind.Type,
            whitespaceAfter: true,
          })),
      ]);
    },
    getEncodedSemanticClassifications(fileName, span, format) {
      const own = service.getEncodedSemanticClassifications(fileName, span, format);
      if (format !== ts.SemanticClassificationFormat.TwentyTwenty) return own;
      return extend(fileName, own, (analysis) => withColours(own, span, analysis.colours()));
    },
    findReferences(fileName, position) {
      const own = service.findReferences(fileName, position);
      return extend(fileName, own, (analysis) => {
        const references = referencesAt(analysis, position);
        const { unknown } = ts.ScriptElementKind;
        const place = { fileName, textSpan: { start: position, length: 0 } };
        const definition = {
          ...place,
          name: "",
          kind: unknown,
          containerName: "",
          containerKind: unknown,
          displayParts: [],
        };
        // TypeScript treats the whole template as a string and lists equal strings, which are
        // dropped.
        const others =
          own?.filter((each) => each.definition.displayParts[0]?.kind !== "stringLiteral") ?? [];
        return references && [...others, { definition, references }];
      });
    },
    getRenameInfo: (fileName, position, ...settings: [never]) =>
      extend(fileName, service.getRenameInfo(fileName, position, ...settings), (analysis) => {
        const renaming = analysis.renaming(position);
        if (renaming?.obstacle)
          return { canRename: false, localizedErrorMessage: renaming.obstacle };
        const name =
          renaming &&
          service
            .getProgram()!
            .getSourceFile(fileName)!
            .text.slice(renaming.range.start, renaming.range.end);
        return (
          renaming && {
            canRename: true,
            displayName: name!,
            fullDisplayName: name!,
            kind: ts.ScriptElementKind.alias,
            kindModifiers: "",
            triggerSpan: toSpan(renaming.range),
          }
        );
      }),
    findRenameLocations: (fileName: string, position: number, ...settings: unknown[]) =>
      extend(
        fileName,
        service.findRenameLocations(
          fileName,
          position,
          ...(settings as [boolean, boolean, ts.UserPreferences]),
        ),
        (analysis) =>
          analysis
            .renaming(position)
            ?.mentions.map((each) => ({ fileName: each.file.fileName, textSpan: toSpan(each) })),
      ),
    getApplicableRefactors(fileName, place, ...settings) {
      const own = service.getApplicableRefactors(fileName, place, ...settings);
      return extend(fileName, own, (analysis) => {
        const actions = analysis
          .refactorings(startOf(place))
          .map(({ title }) => ({ name: title, description: title, kind: "refactor.rewrite" }));
        return actions.length > 0
          ? [...own, { name: refactorName, description: "SQL", actions }]
          : own;
      });
    },
    getEditsForRefactor(fileName, format, place, refactor, action, ...settings) {
      if (refactor !== refactorName)
        return service.getEditsForRefactor(fileName, format, place, refactor, action, ...settings);
      return extend<ts.RefactorEditInfo | undefined>(fileName, undefined, (analysis) => {
        const fix = analysis.refactorings(startOf(place)).find(({ title }) => title === action);
        return fix && { edits: toChanges(fileName, fix) };
      });
    },
  };
}
