// This file defines the tags that bring SQL of their own into a generated SELECT.
import type { AnyColumn, ColumnValue } from "../model/column-types.js";
import { ColumnTag } from "../model/column.js";
import type { AnyTag, Computed, ModelLike, One, ValueOf } from "../model/model-types.js";
import { ComputedTag, invalidModel, toReadModel } from "../model/model.js";
import { template } from "./fragment.js";

type TagMaker<Tag> = (strings: TemplateStringsArray, ...values: unknown[]) => Tag;

function maker(is: ComputedTag["is"], of: ComputedTag["of"]): TagMaker<never> {
  return (strings, ...values) => new ComputedTag(is, of, template(strings, ...values)) as never;
}

/**
 * Reads the rows of a nested query, in its order. The nested query can use the aliases of the query
 * around it.
 *
 * @example
 * const posts = many(Post)`FROM posts p WHERE p.user_id = u.id ORDER BY p.id DESC LIMIT ${3}`;
 * await db.query(User.extend({ posts }))`FROM users u`;
 */
export function many<Source extends ModelLike | AnyTag>(
  model: Source,
): TagMaker<Computed<"many", Source, ValueOf<Source>[]>> {
  return maker("many", toReadModel(model));
}

/**
 * Reads the first row of a nested query.
 *
 * @example
 * const author = one(User)`FROM users u WHERE u.id = p.user_id`.optional();
 * await db.query(Post.extend({ author }))`FROM posts p`;
 */
export function one<Source extends ModelLike | AnyTag>(
  model: Source,
): TagMaker<One<Source, ValueOf<Source>, false>> {
  return maker("one", toReadModel(model));
}

/**
 * Selects an expression, and reads its value with `tag`.
 *
 * @example
 * await db.query(User.extend({ loud: computed(column.text())`upper(name)` }))`FROM users`;
 */
export function computed<Tag extends AnyColumn>(
  tag: Tag,
): TagMaker<Computed<"computed", Tag, ColumnValue<Tag>>> {
  if (tag instanceof ColumnTag) return maker("computed", tag);
  throw invalidModel(
    "computed() takes a column tag, and then its SQL: computed(column.int())`a + b`.",
  );
}
