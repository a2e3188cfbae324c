import { javascript } from "@codemirror/lang-javascript";
import { PostgreSQL } from "@codemirror/lang-sql";
import type { EditorView } from "@codemirror/view";
import type { Mark } from "../checker/answers.js";
import { Checker } from "./checker.js";
import { assistance, makeEditor, setText, showColours, showMarks } from "./editors.js";
import { element, outputElement } from "./elements.js";
import { fromHash, toHash, type Texts } from "./link.js";
import { runInSandbox } from "./sandbox.js";

/** Set by the build. */
declare const EXAMPLES: Record<string, Record<string, Texts>>;

const byId = (id: string): HTMLElement => document.getElementById(id)!;
const [menu, output, runButton] = [
  byId("example") as HTMLSelectElement,
  byId("output"),
  byId("run"),
];

function showStatus(text: string, isBusy = false): void {
  byId("status").textContent = text;
  byId("progress").hidden = !isBusy;
}

const checker = new Checker(checkSoon, () =>
  showStatus("The checker could not be loaded. Reload the page."),
);
const codeEditor = makeEditor(
  byId("code"),
  "TypeScript",
  [javascript({ typescript: true }), assistance(checker)],
  checkSoon,
);
const schemaEditor = makeEditor(byId("schema"), "Schema", PostgreSQL.extension, checkSoon);
const texts = (): Texts => ({
  code: codeEditor.state.doc.toString(),
  schema: schemaEditor.state.doc.toString(),
});

function findingItem(view: EditorView, { start, severity, code, message }: Mark): HTMLElement {
  const button = element(
    "button",
    "",
    `Line ${view.state.doc.lineAt(start).number}: ${message} (${code})`,
  );
  button.onclick = () => {
    view.dispatch({
      selection: { anchor: Math.min(start, view.state.doc.length) },
      scrollIntoView: true,
    });
    view.focus();
  };
  return element("li", severity, button);
}

let timer: ReturnType<typeof setTimeout> | undefined;

function checkSoon(): void {
  clearTimeout(timer);
  timer = setTimeout(() => check().catch((error) => showStatus(`The check failed: ${error}`)), 120);
}

async function check(): Promise<void> {
  const { code, schema } = texts();
  history.replaceState(null, "", await toHash({ code, schema }));
  const { inCode, inSchema, colours, isLoaded } = await checker.ask("check", code, schema);
  if (code !== texts().code || schema !== texts().schema) return;
  showMarks(codeEditor, inCode);
  showMarks(schemaEditor, inSchema);
  showColours(codeEditor, colours);
  const items = [
    ...inCode.map((mark) => findingItem(codeEditor, mark)),
    ...inSchema.map((mark) => findingItem(schemaEditor, mark)),
  ];
  byId("findings").replaceChildren(...items);
  if (isLoaded) showStatus(items.length === 1 ? "1 finding" : `${items.length || "No"} findings`);
  else showStatus("Starting PostgreSQL, step 2 of 2", true);
}

let running: AbortController | undefined;

async function runOrStop(): Promise<void> {
  if (running) return running.abort();
  const { signal } = (running = new AbortController());
  const { code, schema } = texts();
  const waiting = element("pre", "note", "Running…");
  runButton.textContent = "Stop";
  output.replaceChildren(waiting);
  try {
    await runInSandbox(await checker.ask("transpile", code), schema, signal, (each) =>
      waiting.before(outputElement(each)),
    );
  } catch (error) {
    waiting.before(outputElement({ is: "error", text: String(error) }));
  }
  [running, runButton.textContent, waiting.textContent] = [
    undefined,
    "Run",
    signal.aborted ? "Stopped." : "Done.",
  ];
}

function load(
  { code, schema }: Texts,
  note = "Press Run, or Ctrl+Enter, to see each statement and its rows.",
): void {
  running?.abort();
  setText(codeEditor, code);
  if (schema !== texts().schema) setText(schemaEditor, schema);
  output.replaceChildren(element("pre", "note", note));
}

const examples = new Map<string, Texts>();
for (const [label, group] of Object.entries(EXAMPLES)) {
  for (const [title, example] of Object.entries(group)) examples.set(title, example);
  menu.append(
    Object.assign(
      element("optgroup", "", ...Object.keys(group).map((title) => new Option(title))),
      { label },
    ),
  );
}

function loadExample(note?: string): void {
  load(examples.get(menu.value)!, note);
}

async function loadLink(): Promise<void> {
  try {
    const linked = await fromHash(location.hash);
    load(linked, "This code came with the link. Read it, and then press Run.");
    menu.value =
      [...examples].find(
        ([, { code, schema }]) => code === linked.code && schema === linked.schema,
      )?.[0] ?? "";
  } catch {
    menu.selectedIndex = 0;
    loadExample("The link is cut short or too large, so this is the first example.");
  }
}

menu.onchange = () => loadExample();
runButton.onclick = runOrStop;
byId("share").onclick = async () => {
  history.replaceState(null, "", await toHash(texts()));
  const copying = navigator.clipboard?.writeText(location.href) ?? Promise.reject();
  showStatus(
    await copying.then(
      () => "The link is copied.",
      () => "Copy the link from the address bar.",
    ),
  );
};
addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) void runOrStop();
});
addEventListener("hashchange", loadLink);

showStatus("Loading TypeScript, step 1 of 2", true);
if (location.hash.length > 1) void loadLink();
else loadExample();
