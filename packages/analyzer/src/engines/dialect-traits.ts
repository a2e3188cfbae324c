import type { Sort } from "../catalog.js";
import type { ScriptSyntax } from "../migrations/split-statements.js";

/** What the analyzer must know of a dialect without starting its engine. Every host bundles these, and no engine. */
export interface DialectTraits extends ScriptSyntax {
  /** The packages by which a project shows that it uses this database. */
  readonly drivers: readonly string[];
  /** The runtime's functions that open this database. Each has an entry point of the same name. */
  readonly openers: readonly string[];
  /** Matches the database's name in a path, such as that of a folder of migrations for it. */
  readonly inPaths: RegExp;
  /**
   * Whether, without a config, a finding must hold in this dialect even if the program does not
   * import it.
   */
  readonly isAssumed: boolean;
  /** Whether the database can be run from schema files. Otherwise it needs a server. */
  readonly hasEmbeddedEngine: boolean;
  /**
   * Returns the path in a URL, or `undefined` if the URL names a server. Missing unless the
   * database is a file.
   */
  pathIn?(url: string): string | undefined;
  /** Matches the keywords that completion knows, but this dialect does not accept. */
  readonly lacksKeyword: RegExp;
  /** Matches the columns that every table has, and that no catalog lists. */
  readonly builtInColumns: RegExp;
  /** Matches the bare words that call a function, even if a table has that name. */
  readonly bareCalls?: RegExp;
  /**
   * The further sorts that each kind of tag can read in this dialect, beyond those that it reads in
   * all.
   */
  readonly alsoReadable: Readonly<Record<string, readonly Sort[]>>;
  /** Whether the name of an integer type tells its range. */
  readonly hasSizedIntegers: boolean;
  /** Whether an extension that the engine lacks may define any function, type or operator. */
  readonly hasOpenExtensions: boolean;
  /** What goes wrong with a decimal that is sent as text, in words for a finding. */
  readonly decimalAsText: { readonly inArithmetic?: string; readonly inComparison?: string };
}
