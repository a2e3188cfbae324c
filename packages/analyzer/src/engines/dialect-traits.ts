import type { Sort } from "../catalog.js";
import type { ScriptSyntax } from "../migrations/split-statements.js";

/** What the analyzer must know of a dialect without starting its engine. Every host bundles these, and no engine. */
export interface DialectTraits extends ScriptSyntax {
  /** The packages by which a project shows that it uses this database. */
  readonly drivers: readonly string[];
  /** The runtime's functions that open it, each of which has an entry of its own name. */
  readonly openers: readonly string[];
  /** What it is called in a path, such as a folder of migrations for it. */
  readonly inPaths: RegExp;
  /** Without a config, a finding must hold in it even where the program does not import it. */
  readonly isAssumed: boolean;
  /** It can be run from schema files. Otherwise it needs a server. */
  readonly hasEmbeddedEngine: boolean;
  /** For a database that is a file: its path in a URL, or `undefined` where the URL names a server. */
  pathIn?(url: string): string | undefined;
  /** Those of the keywords that completion knows, which it does not take. */
  readonly lacksKeyword: RegExp;
  /** Columns that every table has, and that no catalog lists. */
  readonly builtInColumns: RegExp;
  /** Bare words that call a function, even where a table has that name. */
  readonly bareCalls?: RegExp;
  /** For each kind of tag, the sorts that it reads here and not everywhere. */
  readonly alsoReadable: Readonly<Record<string, readonly Sort[]>>;
  /** The name of an integer type tells its range. */
  readonly hasSizedIntegers: boolean;
  /** An extension that the engine lacks may define any function, type or operator. */
  readonly hasOpenExtensions: boolean;
  /** What goes wrong with a decimal that is sent as text. */
  readonly decimalAsText: { readonly inArithmetic?: string; readonly inComparison?: string };
}
