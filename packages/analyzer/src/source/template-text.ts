import { unescapeTemplate } from "fromsql/internal";
import type ts from "typescript";
import type { Range } from "../ranges.js";
import type { Source } from "./source.js";

/** A stretch is the text between two interpolations, as the database gets it. */
interface Stretch {
  readonly text: string;
  /** The offset in the file of each character, and of the end. */
  readonly offsets: readonly number[];
}

interface Interpolation {
  readonly expression: ts.Expression;
  /** The range from `${` to `}`. */
  readonly range: Range;
}

export interface TemplateText {
  /** There is always one more stretch than there are interpolations. */
  readonly stretches: readonly Stretch[];
  readonly interpolations: readonly Interpolation[];
}

function readStretch(literal: ts.TemplateLiteralLikeNode, isLast: boolean): Stretch {
  const fileText = literal.getSourceFile().text;
  const start = Math.min(literal.getStart() + 1, literal.end);
  const closingMark = isLast ? "`" : "${";
  const closer = literal.isUnterminated ? 0 : closingMark.length;
  const typed = fileText.slice(start, Math.max(start, literal.end - closer));
  // JavaScript reads every line break in a template as LF.
  const text = unescapeTemplate(typed.replace(/\r\n?/g, "\n"));
  const offsets: number[] = [];
  let at = 0;
  for (let index = 0; index < text.length; index++) {
    offsets.push(start + at);
    const isEscape = typed[at] === "\\" && text[index] !== "\\";
    at += isEscape || typed.startsWith("\r\n", at) ? 2 : 1;
  }
  offsets.push(start + at);
  return { text, offsets };
}

function rangeOfSpan({ pos, literal }: ts.TemplateSpan): Range {
  return { start: pos - 2, end: Math.min(literal.getStart() + 1, literal.end) };
}

export function interpolationRanges({ ts }: Source, template: ts.TemplateLiteral): Range[] {
  return ts.isTemplateExpression(template) ? template.templateSpans.map(rangeOfSpan) : [];
}

const texts = new WeakMap<ts.Node, TemplateText>();

/** Reads a template and caches the result, since each of a query's runs reads it again. */
export function keptTemplate(source: Source, template: ts.TemplateLiteral): TemplateText {
  if (!texts.has(template)) texts.set(template, readTemplate(source, template));
  return texts.get(template)!;
}

export function readTemplate({ ts }: Source, template: ts.TemplateLiteral): TemplateText {
  if (ts.isNoSubstitutionTemplateLiteral(template)) {
    return { stretches: [readStretch(template, true)], interpolations: [] };
  }
  const { head, templateSpans: spans } = template;
  return {
    stretches: [
      readStretch(head, false),
      ...spans.map(({ literal }) => readStretch(literal, ts.isTemplateTail(literal))),
    ],
    interpolations: spans.map((span) => ({
      expression: span.expression,
      range: rangeOfSpan(span),
    })),
  };
}

/** Whether a template is still being typed, so that it runs on into code that is not SQL. */
export function isUnfinished({ ts }: Source, template: ts.TemplateLiteral): boolean {
  const last = ts.isTemplateExpression(template)
    ? template.templateSpans.at(-1)!.literal
    : template;
  return last.isUnterminated === true || last.pos === last.end;
}
