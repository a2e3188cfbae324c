import { UsageError } from "../errors.js";
import { BoundedCache } from "../support/bounded-cache.js";
import type { Dialect } from "./dialects/dialect.js";
import { collect, expand, type Piece } from "./expand.js";
import { checkTemplate, invalidParameter, SqlFragment, type FragmentParts } from "./fragment.js";
import { isCode, keyOf } from "./lexer.js";
import { effectOf, findTransactionControl, findVerb, type Effect } from "./outline.js";
import { generateSelect, type ColumnGroup } from "./select.js";
import { findSlots, type Slot } from "./slots.js";
import { separator, trimStatement } from "./template.js";

/** A slot that holds a list, which changes the text around it. */
export interface ListSlot {
  readonly position: number;
  readonly form?: string | undefined;
}

/** All that a query's text settles, with its fragments in place, before any model or value is known. */
export class Shape {
  readonly dialect: Dialect;
  readonly code: readonly Piece[];
  readonly slots: readonly Slot[];
  readonly hasNames: boolean;
  readonly verbAt: number;
  readonly generatesSelect: boolean;
  readonly effect: Effect;
  readonly transactionControl: string | undefined;
  readonly #pieces: readonly Piece[];

  constructor(pieces: readonly Piece[], dialect: Dialect) {
    this.dialect = dialect;
    this.#pieces = trimStatement(pieces);
    this.code = this.#pieces.filter(isCode);
    this.slots = findSlots(this.code);
    this.hasNames = this.slots.some((slot) => slot.name !== undefined);
    this.verbAt = findVerb(this.code);
    this.generatesSelect = keyOf(this.code[this.verbAt]) === "FROM";
    this.effect = effectOf(this.code);
    this.transactionControl = findTransactionControl(this.code, dialect);
  }

  /** `onCode` is told where each code token starts. */
  render(
    groups: readonly ColumnGroup[] | undefined,
    lists: readonly ListSlot[],
    onCode?: (index: number, offset: number) => void,
  ): string {
    const replacements = this.#replacements(groups, lists);
    let text = "";
    let previous: Piece | undefined;
    let previousText = "";
    let at = -1;
    for (const piece of this.#pieces) {
      const replacement = isCode(piece) ? replacements.get(++at) : undefined;
      const isInsideReplaced = !isCode(piece) && replacements.get(at + 1) === "";
      if (replacement === "" || isInsideReplaced) continue;
      const pieceText = replacement ?? piece.text;
      const isSeam = piece.startsStretch || replacement !== undefined || previous?.kind === "named";
      if (previous && isSeam) text += separator(previous, previousText, pieceText);
      if (isCode(piece)) onCode?.(at, text.length);
      text += pieceText;
      [previous, previousText] = [piece, pieceText];
    }
    return text;
  }

  /** New text for some of the code tokens, by index. */
  #replacements(
    groups: readonly ColumnGroup[] | undefined,
    lists: readonly ListSlot[],
  ): Map<number, string> {
    const { code, dialect, verbAt } = this;
    const replacements = new Map<number, string>();
    if (groups && this.generatesSelect) {
      replacements.set(verbAt, generateSelect(groups, code, verbAt, dialect) + code[verbAt]!.text);
    }
    const listed = new Map(lists.map(({ position, form }) => [position, form]));
    this.slots.forEach(({ at }, position) => {
      const placeholder = dialect.placeholder(position + 1);
      if (!listed.has(position)) return void replacements.set(at, placeholder);
      const negated = keyOf(code[at - 3]) === "NOT";
      const first = at - (negated ? 3 : 2);
      replacements.set(first, dialect.listTest(placeholder, negated, listed.get(position)));
      for (let rest = first + 1; rest <= at + 1; rest++) replacements.set(rest, "");
    });
    return replacements;
  }
}

function buildShape(parts: FragmentParts, dialect: Dialect): Shape {
  const shape = new Shape(expand(parts, dialect), dialect);
  if (shape.code.every((token) => keyOf(token) === ";")) {
    throw invalidParameter("The query is empty. Write a statement between the backticks.");
  }
  if (shape.slots.length > dialect.maxParameters) {
    throw new UsageError(
      "limit-exceeded",
      `The statement has ${shape.slots.length} parameters, and ${dialect.title} takes ${dialect.maxParameters}. ` +
        "Pass a list as one array, IN (${list}), or split the statement.",
    );
  }
  return shape;
}

const composedShapes = 1000;
const longestCachedKey = 10_000;

/** The shapes of one dialect. Those without fragments last as long as their call site. */
export class Shapes {
  readonly #dialect: Dialect;
  readonly #plain = new WeakMap<TemplateStringsArray, Shape>();
  readonly #composed = new BoundedCache<string, Shape>(composedShapes);

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
  }

  /** Gives the shape, and the values of its `${…}` slots. */
  find(strings: TemplateStringsArray, values: readonly unknown[]): [Shape, readonly unknown[]] {
    checkTemplate(strings, values);
    if (!values.some(SqlFragment.partsOf)) {
      let shape = this.#plain.get(strings);
      if (shape === undefined) {
        shape = buildShape({ type: "template", strings, values }, this.#dialect);
        this.#plain.set(strings, shape);
      }
      return [shape, values];
    }
    const parts: FragmentParts = { type: "template", strings, values };
    const collected: unknown[] = [];
    const key = collect(parts, collected);
    if (key.length > longestCachedKey) return [buildShape(parts, this.#dialect), collected];
    const shape =
      this.#composed.get(key) ?? this.#composed.set(key, buildShape(parts, this.#dialect));
    return [shape, collected];
  }
}
