import {
  acceptCompletion,
  autocompletion,
  closeBrackets,
  closeCompletion,
  type CompletionContext,
  type CompletionResult,
} from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { syntaxHighlighting } from "@codemirror/language";
import { lintKeymap, setDiagnostics } from "@codemirror/lint";
import { Prec, StateEffect, StateField, type Extension } from "@codemirror/state";
import {
  Decoration,
  EditorView,
  hoverTooltip,
  keymap,
  lineNumbers,
  type DecorationSet,
} from "@codemirror/view";
import type { Colour } from "@fromsql/analyzer";
import { classHighlighter } from "@lezer/highlight";
import type { Mark } from "../checker/answers.js";
import type { Checker } from "./checker.js";
import { element } from "./elements.js";

export function makeEditor(
  parent: HTMLElement,
  label: string,
  extensions: Extension,
  onChange: () => void,
): EditorView {
  return new EditorView({
    parent,
    extensions: [
      extensions,
      history(),
      closeBrackets(),
      lineNumbers(),
      // Tab is left alone, and Ctrl+Enter is the page's.
      keymap.of([
        ...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"),
        ...historyKeymap,
        ...lintKeymap,
      ]),
      syntaxHighlighting(classHighlighter),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": label }),
      EditorView.updateListener.of(({ docChanged }) => docChanged && onChange()),
    ],
  });
}

export function setText(view: EditorView, insert: string): void {
  view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert } });
}

export function showMarks(view: EditorView, marks: readonly Mark[]): void {
  const { doc } = view.state;
  const diagnostics = marks.map(({ start, end, severity, message, code, fixes }) => ({
    from: start,
    to: end,
    severity,
    message,
    source: code,
    actions: fixes.map(({ title, edits }) => ({
      name: title,
      apply: () =>
        view.state.doc === doc &&
        view.dispatch({
          changes: edits.map((edit) => ({ from: edit.start, to: edit.end, insert: edit.text })),
        }),
    })),
  }));
  view.dispatch(setDiagnostics(view.state, diagnostics));
}

const setColours = StateEffect.define<DecorationSet>();

const colours = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (before, { effects, changes }) =>
    effects.find((effect) => effect.is(setColours))?.value ?? before.map(changes),
  provide: (field) => EditorView.decorations.from(field),
});

export function showColours(view: EditorView, all: readonly Colour[]): void {
  const marks = all.map(({ name, start, end }) =>
    Decoration.mark({ class: `sql-${name}` }).range(start, end),
  );
  view.dispatch({ effects: setColours.of(Decoration.set(marks)) });
}

const icons: Record<string, string> = {
  table: "class",
  column: "property",
  alias: "variable",
  label: "enum",
  modifier: "constant",
  snippet: "text",
};

/** Completion, hover and the colours of SQL. */
export function assistance(checker: Checker): Extension {
  let leavesEnter = false;
  async function complete({
    state,
    pos,
    explicit,
  }: CompletionContext): Promise<CompletionResult | null> {
    const last = state.sliceDoc(Math.max(pos - 1, 0), pos);
    const trigger = explicit || /\w/.test(last) ? undefined : last;
    if (trigger !== undefined && !/^[ .:"']$/.test(trigger)) return null;
    const found = await checker.ask("complete", state.doc.toString(), pos, trigger);
    leavesEnter = found?.leavesEnter === true;
    if (found === undefined) return null;
    const options = found.items.map(({ kind, text, detail }, at) => ({
      label: text,
      type: icons[kind] ?? kind,
      sortText: String(at).padStart(5, "0"),
      ...(detail && { detail }),
    }));
    return { from: found.range.start, to: Math.max(found.range.end, pos), options };
  }
  const onMove = (): boolean => (leavesEnter = false);
  return [
    colours,
    Prec.highest(
      keymap.of([
        { key: "Enter", run: (view) => (leavesEnter && closeCompletion(view), false) },
        { key: "Tab", run: acceptCompletion },
        { key: "ArrowDown", run: onMove },
        { key: "ArrowUp", run: onMove },
      ]),
    ),
    autocompletion({ override: [complete] }),
    hoverTooltip(async ({ state }, position) => {
      const found = await checker.ask("hover", state.doc.toString(), position);
      if (found === undefined) return null;
      const dom = element("div", "hover", ...found.texts.map((text) => element("pre", "", text)));
      return { pos: found.range.start, end: found.range.end, create: () => ({ dom }) };
    }),
  ];
}
