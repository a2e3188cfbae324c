import { attributeOf, type Attribute } from "../model/attributes.js";
import { column, ColumnTag } from "../model/column.js";
import { TablenameTag, type ComputedTag, type ModelDefinition } from "../model/model.js";
import { kindOfTag } from "../statement/compose.js";
import type { CellKind } from "../statement/text-dialect.js";

/** A member reads one column of a result. */
export interface Member extends Attribute {
  readonly cellKind?: CellKind;
  readonly isComputed?: boolean;
  readonly nested?: { readonly tag: ComputedTag; readonly layout: Layout };
}

/** Describes one part of a join model. The attributes of an unnamed part go on the row itself. */
interface LayoutPart {
  readonly name?: string;
  readonly alias?: string;
  readonly isOptional: boolean;
  readonly attributes: readonly Member[];
  /** Whether the whole row is the value of this part, or of its one attribute. */
  readonly isLone?: boolean;
}

/** A layout lists a model's attributes in the order of its generated SELECT, grouped by part. */
export type Layout = readonly LayoutPart[];

const packed = column.text() as unknown as ColumnTag;

function memberOf(name: string, tag: ColumnTag | ComputedTag, path: string): Member {
  if (tag instanceof ColumnTag)
    return { ...attributeOf(name, tag.name ?? name, tag, path), cellKind: kindOfTag(tag) };
  const { of } = tag;
  if (of instanceof ColumnTag)
    return { ...attributeOf(name, name, of, path), cellKind: kindOfTag(of), isComputed: true };
  const nested = { tag, layout: layoutOf(of, `${path}.`) };
  return { ...attributeOf(name, name, packed, path), cellKind: "rows", isComputed: true, nested };
}

export function layoutOf({ names, tags, isJoin, isLone }: ModelDefinition, prefix = ""): Layout {
  const own = (at: number): Member =>
    memberOf(names[at]!, tags[at] as ColumnTag | ComputedTag, prefix + names[at]);
  if (!isJoin) return [{ isOptional: false, attributes: tags.map((_, at) => own(at)), isLone }];
  return tags.map((tag, at) => {
    if (!(tag instanceof TablenameTag)) return { isOptional: false, attributes: [own(at)] };
    const name = names[at]!;
    const { alias, isOptional, model } = tag;
    const [{ attributes }] = layoutOf(model, isLone ? prefix : `${prefix}${name}.`) as [LayoutPart];
    return { name, alias, isOptional, attributes, isLone };
  });
}

/** Returns the members that read a value, at any depth of nesting. */
export function membersOf(layout: Layout): Member[] {
  return layout.flatMap(({ attributes }) =>
    attributes.flatMap((each) => (each.nested ? membersOf(each.nested.layout) : each)),
  );
}
