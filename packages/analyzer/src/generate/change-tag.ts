// Changes parts of a written tag, and keeps whatever else its author has added to it.
import { quote } from "fromsql/internal";
import type ts from "typescript";
import type { Edit } from "../ranges.js";
import { commentsIn, replaceKeepingComments } from "../source/comments.js";
import { rangeOf } from "../source/source.js";
import { inQuotesOf } from "../source/style.js";
import type { TypeScript } from "../typescript.js";
import type { WrittenTag } from "./read-models.js";
import type { Tag } from "./tags.js";

/** The steps that follow from a column alone, and so can be written again. */
const derivedSteps = ["array", "orNull", "withDefault"];

/** Whether a tag holds nothing of its author's own, so that it can be replaced as a whole. */
export function isPlainTag(ts: TypeScript, { member, modifier, steps }: WrittenTag): boolean {
  return (
    modifier === undefined &&
    [...steps.keys()].every((step) => derivedSteps.includes(step)) &&
    commentsIn(ts, member.getSourceFile(), rangeOf(member.initializer)).length === 0
  );
}

/** Removes one call, such as `.withDefault()`, from a tag's chain of calls. */
export function removeStep(ts: TypeScript, step: ts.CallExpression): Edit {
  const file = step.getSourceFile();
  const { expression: receiver } = step.expression as ts.PropertyAccessExpression;
  const range = { start: receiver.end, end: step.end };
  const edit = replaceKeepingComments(ts, file, range, "");
  return edit.text === "" ? edit : { ...edit, text: ` ${edit.text}` };
}

/** Makes a written tag read the type of `wanted`. The edits are in order. */
export function changeTagType(ts: TypeScript, written: WrittenTag, wanted: Tag): Edit[] {
  const { maker, steps } = written;
  const file = maker.getSourceFile();
  const edits = [replaceKeepingComments(ts, file, rangeOf(maker.expression), wanted.maker)];
  const insert = (position: number, text: string): void => {
    edits.push({ start: position, end: position, text: inQuotesOf(file, text) });
  };

  if (wanted.modifier !== undefined && written.modifier === undefined) {
    const [name] = maker.arguments;
    if (name) insert(name.end, `, ${quote(wanted.modifier)}`);
    else insert(maker.arguments.pos, `${quote(written.column)}, ${quote(wanted.modifier)}`);
  }

  const array = steps.get("array");
  if (array && !wanted.isArray) edits.push(removeStep(ts, array));
  // A narrowed type describes the elements, so `.array()` comes after it.
  if (!array && wanted.isArray) insert((steps.get("as") ?? maker).end, ".array()");
  return edits;
}
