// Converts the analyzer's results to LSP's types.

import { pathToFileURL } from "node:url";
import {
  pageOf,
  type Completions,
  type Finding,
  type Fix,
  type Range,
  type SignatureHelp,
} from "@fromsql/analyzer";
import * as lsp from "vscode-languageserver/node";
import { TextDocument } from "vscode-languageserver-textdocument";

export function toRange(document: TextDocument, { start, end }: Range): lsp.Range {
  return { start: document.positionAt(start), end: document.positionAt(end) };
}

export function documentOf(path: string, text: string): TextDocument {
  return TextDocument.create(pathToFileURL(path).href, "", 0, text);
}

export function toLocation(path: string, text: string, range: Range): lsp.Location {
  const document = documentOf(path, text);
  return { uri: document.uri, range: toRange(document, range) };
}

export function toDiagnostic(document: TextDocument, finding: Finding): lsp.Diagnostic {
  const { Error, Warning, Hint } = lsp.DiagnosticSeverity;
  const { related } = finding;
  return {
    range: toRange(document, finding),
    source: "fromsql",
    code: finding.code,
    codeDescription: { href: pathToFileURL(pageOf(finding.code)).href },
    severity: { error: Error, warning: Warning, hint: Hint }[finding.severity],
    message: finding.message,
    ...(related && {
      relatedInformation: [
        {
          location: toLocation(related.file.fileName, related.file.text, related),
          message: related.message,
        },
      ],
    }),
  };
}

export function toEdit(
  document: TextDocument,
  { edits, file }: Pick<Fix, "edits" | "file">,
): lsp.WorkspaceEdit {
  const target = file ? documentOf(file.fileName, file.text) : document;
  const changes = edits.map((edit) => ({ range: toRange(target, edit), newText: edit.text }));
  return { changes: { [target.uri]: changes } };
}

export function toCodeActions(document: TextDocument, finding: Finding): lsp.CodeAction[] {
  return finding.fixes.map((fix) => ({
    title: fix.title,
    kind: lsp.CodeActionKind.QuickFix,
    isPreferred: fix.isOnlyAnswer === true || finding.fixes.length === 1,
    diagnostics: [toDiagnostic(document, finding)],
    edit: toEdit(document, fix),
  }));
}

const itemKinds = {
  modifier: "Constant",
  alias: "Variable",
  table: "Class",
  column: "Field",
  keyword: "Keyword",
  function: "Function",
  type: "TypeParameter",
  label: "EnumMember",
  snippet: "Reference",
} as const;

export function toCompletionList(
  document: TextDocument,
  { range, items }: Completions,
): lsp.CompletionList {
  const replaced = toRange(document, range);
  return {
    isIncomplete: true,
    items: items.map(({ kind, label, text, detail, documentation }, at) => ({
      label,
      kind: lsp.CompletionItemKind[itemKinds[kind]],
      detail: detail ?? kind,
      ...(documentation && { documentation }),
      sortText: String(at).padStart(5, "0"),
      filterText: text,
      textEdit: { range: replaced, newText: text },
    })),
  };
}

export function toSignatureHelp({
  signatures,
  active,
  argument,
}: SignatureHelp): lsp.SignatureHelp {
  return {
    activeSignature: active,
    activeParameter: argument,
    signatures: signatures.map(({ prefix, parameters, suffix, documentation }) => {
      let start = prefix.length;
      return {
        label: prefix + parameters.join(", ") + suffix,
        ...(documentation && { documentation }),
        // Parameters are labelled by their offsets, since two may have the same text.
        parameters: parameters.map(({ length }) => ({ label: [start, (start += length + 2) - 2] })),
      };
    }),
  };
}
