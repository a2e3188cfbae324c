import {
  analyze,
  isComponent,
  SchemaRegistry,
  scriptOf,
  Workspace,
  type Finding,
} from "@fromsql/analyzer";
import type { TSESLint } from "@typescript-eslint/utils";
import { toolchain } from "./toolchain.js";

type Context = Readonly<TSESLint.RuleContext<string, []>>;

/** A pause this long means an editor's next keystroke, and not the next file of one run. */
const pause = 500;

const schemas = new SchemaRegistry();
let workspace: Workspace | undefined;
let lastFinished = 0;
const lintedSinceRefresh = new Set<string>();
let edited: string | undefined;

/**
 * Returns the workspace, refreshed only at the start of a run. Looking at the disk before each file
 * would make a run quadratic in the number of files.
 */
function currentWorkspace(fileName: string): Workspace {
  workspace ??= new Workspace(toolchain().ts, schemas);
  if (lintedSinceRefresh.has(fileName) || performance.now() - lastFinished > pause) {
    workspace.refresh();
    lintedSinceRefresh.clear();
  }
  lintedSinceRefresh.add(fileName);
  return workspace;
}

function fromOwnProgram({ filename, sourceCode: { text } }: Context): readonly Finding[] {
  const own = currentWorkspace(filename);
  if (own.isEmitted(filename)) return [];
  if (edited !== undefined && edited !== filename) own.setBuffer(edited, undefined);
  const isOnDisk = toolchain().ts.sys.readFile(filename) === text;
  edited = isOnDisk ? undefined : filename;
  own.setBuffer(filename, isOnDisk ? undefined : text);
  let opened = own.open(filename);
  if (
    opened !== undefined &&
    opened.file.text !== (isComponent(filename) ? scriptOf(filename, text) : text)
  ) {
    own.refresh();
    opened = own.open(filename);
  }
  const findings = opened?.analysis.report().findings ?? [];
  lastFinished = performance.now();
  return findings;
}

function fromParsersProgram({ filename, sourceCode }: Context): readonly Finding[] | undefined {
  const program = sourceCode.parserServices?.program;
  // While it fixes a file, the parser makes a program of that file alone, which knows no model.
  if (!program || isComponent(filename) || program.getCompilerOptions().noResolve) return undefined;
  const { ts } = toolchain();
  // The project's parser may have another TypeScript, whose nodes are numbered differently.
  const OwnSourceFile = ts.createSourceFile("", "", ts.ScriptTarget.Latest).constructor;
  const file = program.getSourceFile(filename);
  return file?.text === sourceCode.text && file.constructor === OwnSourceFile
    ? analyze(ts, program, file, schemas).report().findings
    : undefined;
}

const cache = new WeakMap<object, readonly Finding[]>();

/** Returns a file's findings. They are cached, so that one analysis serves all of the rules. */
export function findingsOf(context: Context): readonly Finding[] {
  let findings = cache.get(context.sourceCode);
  if (findings === undefined) {
    findings = fromParsersProgram(context) ?? fromOwnProgram(context);
    cache.set(context.sourceCode, findings);
  }
  return findings;
}
