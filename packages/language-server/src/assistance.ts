// Serves the requests about one file's SQL, such as completion and hover.
import { colourNames, type Analysis } from "@fromsql/analyzer";
import * as lsp from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";
import type { Session } from "./session.js";
import {
  toCodeActions,
  toCompletionList,
  toEdit,
  toLocation,
  toRange,
  toSignatureHelp,
} from "./translate.js";

export const assistanceCapabilities: lsp.ServerCapabilities = {
  codeActionProvider: {
    codeActionKinds: [lsp.CodeActionKind.QuickFix, lsp.CodeActionKind.RefactorRewrite],
  },
  completionProvider: { triggerCharacters: ['"', "'", ".", " ", ":"] },
  signatureHelpProvider: { triggerCharacters: ["(", ","] },
  hoverProvider: true,
  definitionProvider: true,
  inlayHintProvider: true,
  semanticTokensProvider: {
    legend: { tokenTypes: [...colourNames], tokenModifiers: [] },
    full: true,
  },
};

export function serveAssistance(session: Session): void {
  const { connection } = session;

  const atPosition =
    <Answer>(ask: (analysis: Analysis, offset: number, document: TextDocument) => Answer) =>
    ({ textDocument, position }: lsp.TextDocumentPositionParams): Answer | undefined =>
      session.answer(textDocument.uri, (analysis, document) =>
        ask(analysis, document.offsetAt(position), document),
      );

  connection.onCodeAction(({ textDocument, range }) =>
    session.answer(textDocument.uri, (analysis, document) => {
      const start = document.offsetAt(range.start);
      const end = document.offsetAt(range.end);
      const fixes = analysis
        .findings()
        .filter((finding) => finding.start <= end && start <= finding.end)
        .flatMap((finding) => toCodeActions(document, finding));
      const refactorings = analysis.refactorings(start).map((fix) => ({
        title: fix.title,
        kind: lsp.CodeActionKind.RefactorRewrite,
        edit: toEdit(document, fix),
      }));
      return [...fixes, ...refactorings];
    }),
  );

  connection.onCompletion((params) =>
    atPosition((analysis, offset, document) => {
      const completions = analysis.completions(offset, params.context?.triggerCharacter);
      // LSP cannot say what Enter should do, so only a client that has asked for this is told.
      if (session.client.experimental?.fromsqlEnter)
        void connection.sendNotification("fromsql/enter", {
          isNewLine: completions?.leavesEnter === true,
          hasList: (completions?.items.length ?? 0) > 0,
          version: document.version,
        });
      return completions && toCompletionList(document, completions);
    })(params),
  );

  connection.onSignatureHelp(
    atPosition((analysis, offset) => {
      const help = analysis.signatureHelp(offset);
      return help && toSignatureHelp(help);
    }),
  );

  connection.onHover(
    atPosition((analysis, offset, document) => {
      const hover = analysis.hover(offset);
      const contents = { kind: lsp.MarkupKind.Markdown, value: hover?.markdown ?? "" };
      return hover && { contents, range: toRange(document, hover.range) };
    }),
  );

  connection.onDefinition(
    atPosition((analysis, offset) => {
      const target = analysis.definition(offset)?.target;
      return target && toLocation(target.path, target.text, target);
    }),
  );

  connection.languages.inlayHint.on(({ textDocument, range }) =>
    session.answer(textDocument.uri, (analysis, document) =>
      analysis
        .inlayHints({ start: document.offsetAt(range.start), end: document.offsetAt(range.end) })
        .map((hint) => ({
          ...hint,
          position: document.positionAt(hint.position),
          paddingRight: true,
        })),
    ),
  );

  connection.languages.semanticTokens.on(({ textDocument }) => {
    const builder = new lsp.SemanticTokensBuilder();
    session.answer(textDocument.uri, (analysis, document) => {
      for (const { start, end, name } of analysis.colours()) {
        const { line, character } = document.positionAt(start);
        builder.push(line, character, end - start, colourNames.indexOf(name), 0);
      }
    });
    return builder.build();
  });

  // VS Code takes semantic tokens from one provider alone, which must stay TypeScript.
  connection.onRequest(
    "fromsql/hiddenColours",
    ({ uri }: lsp.TextDocumentIdentifier) =>
      session.answer(uri, (analysis, document) =>
        analysis
          .colours()
          .flatMap((colour) =>
            colour.isHidden ? { name: colour.name, range: toRange(document, colour) } : [],
          ),
      ) ?? [],
  );
}
