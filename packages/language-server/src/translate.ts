import type { Completions, Finding, Range } from "@fromsql/analyzer";
import * as lsp from "vscode-languageserver/node";
import type { TextDocument } from "vscode-languageserver-textdocument";

export function toRange(document: TextDocument, { start, end }: Range): lsp.Range {
  return { start: document.positionAt(start), end: document.positionAt(end) };
}

export function toDiagnostic(document: TextDocument, finding: Finding): lsp.Diagnostic {
  const { Error, Warning } = lsp.DiagnosticSeverity;
  return {
    range: toRange(document, finding),
    source: "fromsql",
    code: finding.code,
    severity: finding.severity === "error" ? Error : Warning,
    message: finding.message,
  };
}

export function toCodeActions(document: TextDocument, finding: Finding): lsp.CodeAction[] {
  return finding.fixes.map(({ title, edits }) => ({
    title,
    kind: lsp.CodeActionKind.QuickFix,
    isPreferred: finding.fixes.length === 1,
    diagnostics: [toDiagnostic(document, finding)],
    edit: {
      changes: {
        [document.uri]: edits.map((edit) => ({
          range: toRange(document, edit),
          newText: edit.text,
        })),
      },
    },
  }));
}

export function toCompletionItems(
  document: TextDocument,
  { range, kind, items }: Completions,
): lsp.CompletionItem[] {
  return items.map(({ label, text }) => ({
    label,
    kind: lsp.CompletionItemKind.Constant,
    detail: `fromsql ${kind}`,
    textEdit: { range: toRange(document, range), newText: text },
  }));
}
