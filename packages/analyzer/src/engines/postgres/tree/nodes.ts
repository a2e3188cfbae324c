// Parses the text in which PostgreSQL prints its parse trees, such as `{VAR :varno 1 :varattno 2}`.
// That format is not a public interface, so it is read only from the engine that we ship.
import { required } from "../../../sql/inference/invariants.js";

/** The value of a field. `<>` is read as `undefined`, and a constant's datum as a list of bytes. */
export type Item = string | Node | Item[] | undefined;

/** Whether a field only says where in the statement's text a node is written. */
function isPositionField(name: string): boolean {
  return name.endsWith("location") || name === "list_start" || name === "list_end";
}

function spell(item: Item): string {
  if (item instanceof Node) return item.spelling;
  return Array.isArray(item) ? `(${item.map(spell).join(",")})` : String(item);
}

/**
 * A node of the tree. Its kind and its fields are those of a struct in PostgreSQL's primnodes.h or
 * parsenodes.h. The text does not say what type a field has, so the caller picks the accessor.
 */
export class Node {
  /** The name of the struct in upper case, such as "OPEXPR". */
  readonly kind: string;
  readonly fields = new Map<string, Item>();

  constructor(kind: string) {
    this.kind = kind;
  }

  /** A text that is equal for two nodes that differ only in where they are written. */
  get spelling(): string {
    const fields = [...this.fields].filter(([name]) => !isPositionField(name));
    return `{${this.kind} ${fields.map(([, item]) => spell(item)).join(",")}}`;
  }

  text(name: string): string {
    return required(this.fields.get(name) as string | undefined, name);
  }

  /** The number in a field, or NaN if the node has no such field. */
  number(name: string): number {
    return Number(this.fields.get(name));
  }

  boolean(name: string): boolean {
    return this.fields.get(name) === "true";
  }

  child(name: string): Node {
    return required(this.optionalChild(name), name);
  }

  optionalChild(name: string): Node | undefined {
    return this.fields.get(name) as Node | undefined;
  }

  /** The list in a field. PostgreSQL prints an empty list as `<>`. */
  list<Element = Node>(name: string): Element[] {
    return (this.fields.get(name) ?? []) as Element[];
  }
}

/** Matches a parenthesis, a brace, or a word in which a backslash escapes the next character. */
const tokenPattern = /[(){}]|(?:\\[^]|[^\s(){}\\])+/g;
const escapedCharacter = /\\([^])/g;

class NodeParser {
  readonly #tokens: readonly string[];
  #position = 0;

  constructor(text: string) {
    this.#tokens = text.match(tokenPattern) ?? [];
  }

  item(): Item {
    const token = this.#next();
    if (token === "(") return this.#itemsUntil(")");
    if (token === "{") return this.#node();
    return token === "<>" ? undefined : token.replace(escapedCharacter, "$1");
  }

  #node(): Node {
    const node = new Node(this.#next());
    while (!this.#acceptEnd("}")) {
      const token = this.#next();
      // An identifier that is longer than a line is printed in two parts, and the second is skipped.
      if (!token.startsWith(":")) continue;
      const name = token.slice(1);
      node.fields.set(name, this.item());
      // A datum is printed as its length and then its bytes: `:constvalue 4 [ 1 0 0 0 ]`.
      if (name === "constvalue" && this.#accept("[")) node.fields.set(name, this.#itemsUntil("]"));
    }
    return node;
  }

  #itemsUntil(closer: string): Item[] {
    const items: Item[] = [];
    while (!this.#acceptEnd(closer)) items.push(this.item());
    return items;
  }

  #next(): string {
    return required(this.#tokens[this.#position++], "another token of the tree");
  }

  /** Consumes the next token if it is the given one, and says whether it was. */
  #accept(token: string): boolean {
    const isNext = this.#tokens[this.#position] === token;
    if (isNext) this.#position++;
    return isNext;
  }

  /** Consumes the token that closes a list or a node. The end of the text closes them too. */
  #acceptEnd(closer: string): boolean {
    return this.#position >= this.#tokens.length || this.#accept(closer);
  }
}

export function parseNodes(text: string): Item {
  return new NodeParser(text).item();
}
