import { columnNames } from "../model/attributes.js";
import type { Valuer } from "../model/column-types.js";
import { toJson } from "../model/json.js";
import type { AsModel, ModelOrTable } from "../model/model-types.js";
import { toStoredModel } from "../model/model.js";
import { checkName } from "../model/names.js";
import { withoutExponent } from "../support/decimals.js";
import { describeValue } from "../support/objects.js";
import { and, or } from "./conditions.js";
import {
  comma,
  fragment,
  invalidParameter,
  joined,
  SqlDecimal,
  SqlFragment,
  template,
  type Decimal,
  type Fragment,
} from "./fragment.js";
import { orderBy } from "./order.js";
import { set, values } from "./record-fragments.js";

const members = Object.assign(template, {
  /**
   * Puts `separator`, a comma by default, between fragments or values.
   *
   * @example
   * const tests = ids.map((each) => sql`id = ${each}`);
   * await db.query(User)`FROM users WHERE ${sql.join(tests, sql` OR `)}`;
   */
  join(parts: readonly unknown[], separator: Fragment = comma): Fragment {
    if (!Array.isArray(parts)) {
      throw invalidParameter(`sql.join takes an array, not ${describeValue(parts)}.`);
    }
    if (!SqlFragment.isOne(separator)) {
      throw invalidParameter(
        `The separator of sql.join must be a fragment, such as sql\` AND \`, not ${describeValue(separator)}.`,
      );
    }
    return joined([...parts], separator);
  },

  and,
  or,
  orderBy,
  set,
  values,

  /**
   * Makes a quoted name. Several are joined by dots, as in `sql.identifier("schema", "table")`.
   *
   * @example
   * await db.query(User)`FROM users ORDER BY ${sql.identifier(sortBy)}`;
   */
  identifier(...names: [string, ...string[]]): Fragment {
    for (const name of names.length > 0 ? names : [undefined]) {
      checkName(name, "A name in sql.identifier", "invalid-parameter");
    }
    return fragment({ type: "names", paths: [names] });
  },

  /**
   * Lists the columns of a flat model, each after `alias` if one is given.
   *
   * @example
   * await db.query(User)`UPDATE users SET age = 1 WHERE id = ${id} RETURNING ${sql.columns(User)}`;
   */
  columns<Source extends ModelOrTable>(
    this: AsModel<Source>,
    model: Source,
    alias?: string,
  ): Fragment {
    if (alias !== undefined) checkName(alias, "The alias in sql.columns", "invalid-parameter");
    const paths = columnNames(toStoredModel(model, "sql.columns()")).map((name) =>
      alias === undefined ? [name] : [alias, name],
    );
    return fragment({ type: "names", paths });
  },

  /**
   * Makes one parameter that holds the JSON text of `value`.
   *
   * @example
   * await db.exec`UPDATE users SET address = ${sql.json({ city: "Oslo" })} WHERE id = ${id}`;
   */
  json(value: unknown): Fragment & Valuer {
    return { toSql: () => toJson(value) } as never;
  },

  /**
   * Makes one parameter that the database takes as a number, and not as text.
   *
   * @example
   * await db.exec`UPDATE users SET age = age - ${sql.decimal("1.0")}`;
   */
  decimal(text: string): Decimal {
    const digits = typeof text === "string" ? withoutExponent(text) : undefined;
    if (digits !== undefined) return new SqlDecimal(digits) as never;
    const given = typeof text === "string" ? "other text" : describeValue(text);
    throw invalidParameter(`sql.decimal takes digits in a string, such as "19.90", not ${given}.`);
  },

  /**
   * Turns text into SQL as it is. Never pass it anything that a user can influence.
   *
   * @example
   * await db.query(User)`FROM users ORDER BY ${sql.unsafe("lower(name) DESC")}`;
   */
  unsafe(text: string): Fragment {
    if (typeof text !== "string") {
      throw invalidParameter(`sql.unsafe takes a string, not ${describeValue(text)}.`);
    }
    return fragment({ type: "unsafe", text });
  },
});

type Members = typeof members;

/** The type of `sql` has a name so that the compiler's messages need not spell it out. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface Sql extends Members {}

/**
 * Makes fragments: pieces of SQL that nest and keep their parameters.
 *
 * @example
 * const adults = onlyAdults ? sql`AND age >= ${18}` : sql``;
 * await db.query(User)`FROM users WHERE id > 0 ${adults} ORDER BY ${sql.identifier(sortBy)}`;
 */
export const sql: Sql = members;
