export type TokenKind =
  | "space"
  | "comment"
  | "word"
  | "number"
  | "string"
  /** A quoted name. */
  | "name"
  | "symbol"
  /** A named parameter, `$<name>`. */
  | "named"
  /** The database's own marker, such as `$1` or `?`, typed into the text. */
  | "placeholder"
  /** An interpolation, `${…}`. The lexer itself never produces this kind. */
  | "value";

export interface Token {
  readonly kind: TokenKind;
  readonly text: string;
  /** The offset in the text that was lexed. */
  readonly start: number;
  /** Whether the text ended inside this quote or comment. */
  readonly open?: boolean;
}

/** Describes how one database splits text into tokens. */
export interface Syntax {
  /** Maps each character that opens a quoted name to the one that closes it. */
  readonly nameQuotes: Readonly<Record<string, string>>;
  readonly nestedComments: boolean;
  /** Whether `$tag$…$tag$` is a string. */
  readonly dollarQuotes: boolean;
  /** Whether `E'…'` is a string in which a backslash escapes. */
  readonly escapeStrings: boolean;
  /** The characters that open and close a string. */
  readonly stringQuotes: string;
  /** The string quotes within which a backslash escapes. */
  readonly backslashQuotes: string;
  /** Whether the server runs the content of a comment that starts with `!` or `M!`. */
  readonly executableComments: boolean;
  /** `lineComment` and `placeholder` must have the sticky flag. */
  readonly lineComment: RegExp;
  readonly placeholder: RegExp;
}

const space = /[ \t\n\r\f\v]+/y;
const word = /[A-Za-z_\u0080-\uffff](?:[\w\u0080-\uffff]|\$(?!<\w+>))*/y;
const number = /\d[\w.]*/y;
const named = /\$<[\p{ID_Start}_$][\p{ID_Continue}$]*>/uy;
const dollarTag = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
/** Two strings with a line break between them are one, and the second escapes as the first does. */
const continuation = /[ \t\f]*(?:--[^\n\r]*)?[\n\r](?:\s|--[^\n\r]*[\n\r])*'/y;

const unclosed = -1;

function endOfMatch(pattern: RegExp, text: string, at: number): number | undefined {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : undefined;
}

function endOfQuote(text: string, start: number, closer: string): number {
  const doubles = closer === text[start];
  let at = text.indexOf(closer, start + 1);
  while (at !== -1 && doubles && text[at + 1] === closer) at = text.indexOf(closer, at + 2);
  return at === -1 ? unclosed : at + 1;
}

function endOfBackslashString(text: string, start: number): number {
  const quote = text[start];
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === "\\") at++;
    else if (text[at] === quote && text[++at] !== quote) return at;
  }
  return unclosed;
}

function endOfEscapeString(text: string, start: number): number {
  let end = endOfBackslashString(text, start + 1);
  let resumed: number | undefined;
  while (end !== unclosed && (resumed = endOfMatch(continuation, text, end))) {
    end = endOfBackslashString(text, resumed - 1);
  }
  return end;
}

function endOfBlockComment(text: string, start: number, nests: boolean): number {
  let depth = 1;
  for (let at = start + 2; at < text.length; at++) {
    if (text.startsWith("*/", at)) {
      at++;
      if (--depth === 0) return at + 1;
    } else if (nests && text.startsWith("/*", at)) {
      at++;
      depth++;
    }
  }
  return unclosed;
}

function scan(text: string, at: number, syntax: Syntax): [TokenKind, number] {
  const first = text[at]!;
  let end: number | undefined;
  if ((end = endOfMatch(space, text, at))) return ["space", end];
  if (syntax.stringQuotes.includes(first)) {
    const escapes = syntax.backslashQuotes.includes(first);
    return ["string", escapes ? endOfBackslashString(text, at) : endOfQuote(text, at, first)];
  }
  if (syntax.escapeStrings && (first === "E" || first === "e") && text[at + 1] === "'") {
    return ["string", endOfEscapeString(text, at)];
  }
  if ((end = endOfMatch(word, text, at))) return ["word", end];
  if ((end = endOfMatch(number, text, at))) return ["number", end];
  const closer = syntax.nameQuotes[first];
  if (closer !== undefined) return ["name", endOfQuote(text, at, closer)];
  if ((end = endOfMatch(syntax.lineComment, text, at))) return ["comment", end];
  if (text.startsWith("/*", at)) {
    return ["comment", endOfBlockComment(text, at, syntax.nestedComments)];
  }
  if ((end = endOfMatch(named, text, at))) return ["named", end];
  if (syntax.dollarQuotes && (end = endOfMatch(dollarTag, text, at))) {
    const closing = text.indexOf(text.slice(at, end), end);
    return ["string", closing === -1 ? unclosed : closing + end - at];
  }
  if ((end = endOfMatch(syntax.placeholder, text, at))) return ["placeholder", end];
  return ["symbol", at + 1];
}

export function tokenAt(text: string, start: number, syntax: Syntax): Token {
  const [kind, scanned] = scan(text, start, syntax);
  const end = scanned === unclosed ? text.length : scanned;
  const token = { kind, text: text.slice(start, end), start, open: scanned === unclosed };
  token.open ||= end === text.length && isLineComment(token);
  return token;
}

export function isLineComment({ kind, text }: Token): boolean {
  return kind === "comment" && !text.startsWith("/*");
}

/** Lazily splits SQL into tokens that join back into the same text. This function never throws. */
export function* tokensOf(text: string, syntax: Syntax): Generator<Token> {
  for (let start = 0; start < text.length;) {
    const token = tokenAt(text, start, syntax);
    start += token.text.length;
    yield token;
  }
}

export function lex(text: string, syntax: Syntax): Token[] {
  return [...tokensOf(text, syntax)];
}

/**
 * Matches the start of an executable comment. No server has the version 99999, with which dumps
 * mark what is meant for the client.
 */
const executable = /^\/\*M?!(?!99999)\d*/;

/** Yields the tokens that a server may act on: the code, and the content of executable comments. */
export function* activeTokens(tokens: Iterable<Token>, syntax: Syntax): Generator<Token> {
  for (const token of tokens) {
    if (isCode(token)) yield token;
    if (token.kind !== "comment" || !syntax.executableComments) continue;
    const opener = executable.exec(token.text)?.[0];
    if (opener) yield* activeTokens(tokensOf(token.text.slice(opener.length, -2), syntax), syntax);
  }
}

/** Whether strings, names and comments end in the same places under both syntaxes. */
export function splitsAlike(text: string, ours: Syntax, theirs: Syntax): boolean {
  if (!text.includes("\\")) return true;
  for (const token of tokensOf(text, ours)) {
    const other = tokenAt(text, token.start, theirs);
    if (other.text !== token.text || other.open !== token.open) return false;
  }
  return true;
}

export function isCode(token: Token): boolean {
  return token.kind !== "space" && token.kind !== "comment";
}

/** Returns a word in upper case or a symbol, for matching grammar. Other tokens give "". */
export function keyOf(token: Token | undefined): string {
  if (token?.kind === "word") return token.text.toUpperCase();
  return token?.kind === "symbol" ? token.text : "";
}

/** Returns the name that a word or a quoted token spells. */
export function nameOf(token: Token): string {
  if (token.kind === "word") return token.text;
  const opener = token.text[0]!;
  const inner = token.text.slice(1, -1);
  return opener === "[" ? inner : inner.replaceAll(opener + opener, opener);
}

export function isName(token: Token | undefined): token is Token & { kind: "word" | "name" } {
  return token?.kind === "word" || token?.kind === "name";
}
