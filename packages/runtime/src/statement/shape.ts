import { UsageError } from "../errors.js";
import { BoundedCache } from "../support/bounded-cache.js";
import { collectComposed, compose, type Composition } from "./compose.js";
import { collect, expand, Walk, type Piece } from "./expand.js";
import {
  checkTemplate,
  invalidParameter,
  SqlFragment,
  templateParts,
  type Destination,
  type FragmentParts,
} from "./fragment.js";
import { activeTokens, isCode, keyOf } from "./lexer.js";
import { numberSlots, type Numbering } from "./numbering.js";
import {
  effectOf,
  findBareFrom,
  findTransactionControl,
  findVerb,
  statementsOf,
  type Effect,
} from "./outline.js";
import { generateList, type ColumnGroup } from "./select.js";
import { findSlots, type Slot } from "./slots.js";
import { separator, trimStatement } from "./template.js";
import { castTo, type TextDialect } from "./text-dialect.js";
import { findUnfiltered } from "./unfiltered.js";

/**
 * Describes a slot whose value changes the text around it: a list, or a value that needs a cast.
 */
export interface SlotForm {
  readonly position: number;
  /** Which of the dialect's texts for a list is used. Missing if the value is not a list. */
  readonly list?: string | undefined;
  /** The type of the value, or of a list's items. */
  readonly cast?: string | undefined;
}

/**
 * A shape holds all that is known from a query's text, with its fragments in place, before any
 * model or value is applied.
 */
export class Shape {
  readonly dialect: TextDialect;
  readonly code: readonly Piece[];
  readonly slots: readonly Slot[];
  readonly numbering: Numbering;
  readonly hasNames: boolean;
  readonly isEmpty: boolean;
  readonly verbAt: number;
  readonly generatesSelect: boolean;
  /** The index of the FROM after a generated SELECT, and otherwise that of the verb. */
  readonly fromAt: number;
  readonly effect: Effect;
  /** Whether the statement only reads, locks no rows, and calls only pure built-in functions. */
  readonly isPlainRead: boolean;
  readonly transactionControl: string | undefined;
  readonly #pieces: readonly Piece[];

  constructor(pieces: readonly Piece[], dialect: TextDialect) {
    this.dialect = dialect;
    this.#pieces = trimStatement(pieces);
    this.code = this.#pieces.filter(isCode);
    this.slots = findSlots(this.code);
    this.numbering = numberSlots(this.code, this.slots, dialect);
    this.hasNames = this.slots.some((slot) => slot.name !== undefined);
    this.verbAt = findVerb(this.code);
    const listEnd = this.code.findIndex(({ endsList }) => endsList);
    const fromAt = listEnd === -1 ? findBareFrom(this.code, this.verbAt) : listEnd;
    this.generatesSelect = fromAt !== undefined;
    this.fromAt = fromAt ?? this.verbAt;
    const active = [...activeTokens(this.#pieces, dialect.syntax)];
    this.isEmpty = active.every((token) => keyOf(token) === ";");
    this.effect = effectOf(active);
    this.isPlainRead = this.effect === "reads" && dialect.callsOnlyPure?.(active) === true;
    this.transactionControl = findTransactionControl(statementsOf(active), dialect);
  }

  /** Estimates the bytes of heap that the shape and its first plan hold. */
  get size(): number {
    return this.#pieces.reduce((size, { text }) => size + 120 + 4 * text.length, 2000);
  }

  /** Returns the SQL text to send. `onCode` is told where each code token starts in it. */
  render(
    groups: readonly ColumnGroup[] | undefined,
    forms: readonly SlotForm[],
    onCode?: (index: number, offset: number) => void,
  ): string {
    const replacements = this.#replacements(groups, forms);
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
      previous = piece;
      previousText = pieceText;
    }
    return text;
  }

  /** Returns new text for some of the code tokens, by index. */
  #replacements(
    groups: readonly ColumnGroup[] | undefined,
    forms: readonly SlotForm[],
  ): Map<number, string> {
    const { code, dialect, verbAt, fromAt } = this;
    const replacements = new Map<number, string>();
    if (groups && this.generatesSelect && !code[fromAt]!.endsList) {
      replacements.set(
        fromAt,
        `${generateList(groups, code, fromAt, dialect)} ${code[fromAt]!.text}`,
      );
      replacements.set(verbAt, `SELECT ${replacements.get(verbAt) ?? code[verbAt]!.text}`);
    }
    const formsByPosition = new Map(forms.map((form) => [form.position, form]));
    const replace = (start: number, end: number, text: string): void => {
      for (let at = start; at < end; at++) replacements.set(at, at === start ? text : "");
    };
    this.slots.forEach(({ at, isNullTest }, position) => {
      const { list, cast = isNullTest ? dialect.nullTestType : undefined } =
        formsByPosition.get(position) ?? {};
      const placeholder = dialect.placeholder(this.numbering.numbers[position]!);
      if (list === undefined) return replace(at, at + 1, castTo(cast, placeholder));
      const negated = keyOf(code[at - 3]) === "NOT";
      replace(at - (negated ? 3 : 2), at + 2, dialect.listTest(placeholder, negated, list, cast));
    });
    for (const { key, ordinal } of this.numbering.ordinals)
      replace(key.start, key.end, String(ordinal));
    return replacements;
  }
}

function buildShape(parts: FragmentParts, dialect: TextDialect, composition?: Composition): Shape {
  const shape = new Shape(
    composition ? compose(parts, composition, dialect) : expand(parts, dialect),
    dialect,
  );
  if (shape.isEmpty) {
    throw invalidParameter("The query is empty. Write a statement between the backticks.");
  }
  const verb = findUnfiltered(shape.code);
  if (verb !== undefined) {
    throw invalidParameter(
      `This ${verb} would reach every row, since sql.and has no condition left, so it was not sent. ` +
        "Check that a filter is given. To mean all rows, pass sql`true`.",
    );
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
const composedBytes = 8 * 1024 * 1024;

/** Caches the shapes of one dialect. A shape without fragments lasts as long as its call site. */
export class Shapes {
  readonly #dialect: TextDialect;
  readonly #plain = new WeakMap<TemplateStringsArray, Shape>();
  readonly #composed = new BoundedCache<string, Shape>(composedShapes, { bytes: composedBytes });

  constructor(dialect: TextDialect) {
    this.#dialect = dialect;
  }

  /** Returns the shape, and the values of its `${…}` slots. */
  find(
    strings: TemplateStringsArray,
    values: readonly unknown[],
    to: Destination,
    composition?: Composition,
  ): [Shape, readonly unknown[]] {
    checkTemplate(strings, values);
    if (!composition && !values.some(SqlFragment.partsOf)) {
      let shape = this.#plain.get(strings);
      if (shape === undefined) {
        shape = buildShape(templateParts(strings, values), this.#dialect);
        this.#plain.set(strings, shape);
      }
      return [shape, values];
    }
    const parts = templateParts(strings, values);
    const walk = new Walk(to);
    const key = collect(parts, walk) + (composition ? collectComposed(composition, walk) : "");
    let shape = this.#composed.get(key);
    if (shape === undefined) {
      shape = buildShape(parts, this.#dialect, composition);
      this.#composed.set(key, shape, shape.size + 2 * key.length);
    }
    if (composition === undefined) return [shape, walk.values];
    const { slots, code } = shape;
    const unnamed = shape.hasNames ? slots.filter(({ name }) => name === undefined) : slots;
    return [shape, unnamed.map(({ at }) => walk.values[code[at]!.valueAt!])];
  }
}
