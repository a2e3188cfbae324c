import { isCode, isLineComment, type Token } from "./lexer.js";

/**
 * Removes the backslash before a backtick or `${`, which a template cannot hold unescaped. All
 * other backslashes reach the database as typed.
 */
export function unescapeTemplate(raw: string): string {
  return raw.replace(/\\(`|\$\{|\\)/g, (match, escaped: string) =>
    escaped === "\\" ? match : escaped,
  );
}

export interface TextFault {
  readonly message: string;
  readonly token: Token;
  /** Whether the fault is the interpolation that follows the token. */
  readonly isInterpolation: boolean;
}

/** Finds the reason, if there is one, why a stretch of a template cannot be sent. */
export function findTextFault(tokens: readonly Token[], isLast: boolean): TextFault | undefined {
  for (const token of tokens) {
    const message = token.open && !isLast ? misplacedMessage(token) : faultMessage(token);
    if (message) return { message, token, isInterpolation: token.open === true && !isLast };
  }
  return undefined;
}

function misplacedMessage(token: Token): string {
  if (token.kind === "comment") {
    return "An interpolation inside a SQL comment cannot be a parameter. Remove it, or end the comment before it.";
  }
  if (token.kind === "name") {
    return "An interpolation inside a quoted name cannot be a parameter. Write ${sql.identifier(name)}, without quotes.";
  }
  return (
    "An interpolation inside SQL quotes cannot be a parameter. Leave the quotes out, and build " +
    "the whole string in JavaScript: name = ${name}, or name LIKE ${`%${term}%`}."
  );
}

function faultMessage(token: Token): string | undefined {
  if (token.text.includes("\0")) return "SQL text cannot hold a NUL character. Remove it.";
  if (token.kind === "placeholder") {
    return `The placeholder ${token.text} is typed into the SQL, where nothing can fill it. Write \${value} or $<name> in its place.`;
  }
  if (!token.open || isLineComment(token)) return undefined;
  const what = token.kind === "comment" ? "comment" : "quote";
  return `The SQL has a ${what} that is never closed. Close it within the same template or fragment.`;
}

/** Drops the outer space, and a first word `sql`, which is there for syntax highlighters. */
export function trimStatement<Item extends Token>(tokens: readonly Item[]): Item[] {
  const kept = [...tokens];
  const first = kept.findIndex(isCode);
  if (kept[first]?.kind === "word" && kept[first].text.toLowerCase() === "sql") {
    kept.splice(first, kept[first + 1]?.kind === "space" ? 2 : 1);
  }
  while (kept[0]?.kind === "space") kept.shift();
  while (kept.at(-1)?.kind === "space") kept.pop();
  return kept;
}

const wordLike = /[\w$'"`?\u0080-\uffff]/;
const operatorLike = /[-+*/<>=~!@#%^&|]/;

/**
 * Returns the space needed between two tokens that were lexed apart, so that the database reads
 * them as two: `-` and `-` must not become a comment, nor `LIMIT` and `$1` a word.
 */
export function separator(left: Token, leftText: string, rightText: string): string {
  if (left.open) return "\n";
  const last = leftText.at(-1)!;
  const next = rightText[0]!;
  const merges =
    (wordLike.test(last) && wordLike.test(next)) ||
    (operatorLike.test(last) && operatorLike.test(next)) ||
    (/[@#]/.test(last) && wordLike.test(next));
  return merges ? " " : "";
}
