import { shared } from "../copies.js";
import { UsageError } from "../errors.js";
import { nearest } from "../support/nearest.js";
import { describeValue, quote } from "../support/objects.js";
import { aBoolean, aFunction, readOptions } from "../support/options.js";
import { fromJson, toJson } from "./json.js";

/** The call on whose behalf a modifier's `scan` or `value` runs. */
export interface Operation {
  /** The name of the `Database` method, such as `"insert"` or `"query"`. */
  readonly method: string;
  /** `"sqlite"`, `"postgres"`, `"mysql"`, or the name of your own adapter. */
  readonly driverName: string;
}

type ModifierTrait = "skipInserts" | "skipUpdates" | "nullable" | "always";

/** `registerModifier` returns this handle. Pass it to a column tag in place of the name. */
export interface Modifier<
  Name extends string = string,
  Scanned = unknown,
  Traits extends ModifierTrait = ModifierTrait,
> {
  readonly name: Name;
  /** This property exists only in the type. */
  readonly "~fromsql": { is: "modifier"; name: Name; scanned: Scanned; traits: Traits };
}

export interface BuiltInTraits {
  json: never;
  "json/nullable": "nullable";
  nullable: "nullable";
  skipInserts: "skipInserts";
  skipUpdates: "skipUpdates";
  "skipInserts/skipUpdates": "skipInserts" | "skipUpdates";
  "json/skipInserts/skipUpdates": "skipInserts" | "skipUpdates";
  timeNowUTC: "always";
  "timeNowUTC/skipUpdates": "always" | "skipUpdates";
}

export interface ModifierRules extends Partial<Record<ModifierTrait, boolean | undefined>> {
  scan?: ((stored: unknown, op: Operation) => unknown) | undefined;
  value?: ((value: unknown, op: Operation) => unknown) | undefined;
}

const instants = new WeakMap<Operation, Date>();

/** Returns one instant for a whole write, so that `createdAt` equals `updatedAt` in a new row. */
export function timeNow(_given: unknown, op: Operation): Date {
  let instant = instants.get(op);
  if (instant === undefined) instants.set(op, (instant = new Date()));
  return instant;
}

export const builtInModifiers: Readonly<Record<keyof BuiltInTraits, ModifierRules>> = {
  json: { scan: fromJson, value: toJson },
  "json/nullable": { scan: fromJson, value: toJson, nullable: true },
  nullable: { nullable: true },
  skipInserts: { skipInserts: true },
  skipUpdates: { skipUpdates: true },
  "skipInserts/skipUpdates": { skipInserts: true, skipUpdates: true },
  "json/skipInserts/skipUpdates": {
    scan: fromJson,
    value: toJson,
    skipInserts: true,
    skipUpdates: true,
  },
  timeNowUTC: { always: true, value: timeNow },
  "timeNowUTC/skipUpdates": { always: true, value: timeNow, skipUpdates: true },
};

const registry = new Map<string, ModifierRules>(Object.entries(builtInModifiers));

/**
 * The modifiers that any copy of fromsql has registered. Two bundles may each register the same
 * name, and each then uses its own.
 */
const ofAllCopies = shared("modifiers", new Map<string, ModifierRules>());

const optionRules = {
  skipInserts: aBoolean,
  skipUpdates: aBoolean,
  nullable: aBoolean,
  always: aBoolean,
  scan: aFunction,
  value: aFunction,
};

type TraitIf<Flag, Trait> = [Flag] extends [true] ? Trait : never;

/**
 * Adds a modifier: a named rule for how an attribute is read and written.
 *
 * @example
 * const csv = registerModifier("csv", {
 *   scan: (stored: string) => stored.split(","),
 *   value: (tags: string[]) => tags.join(","),
 * });
 * const Post = model({ tags: column.text("tags", csv) }); // tags: string[]
 */
export function registerModifier<
  Name extends string,
  Stored = unknown,
  Scanned = never,
  Given = [Scanned] extends [never] ? unknown : Scanned,
  SkipInserts extends boolean = false,
  SkipUpdates extends boolean = false,
  Nullable extends boolean = false,
  Always extends boolean = false,
>(
  name: Name,
  options?: {
    /** Leave the attribute out of inserts. */
    skipInserts?: SkipInserts;
    /** Leave the attribute out of updates. */
    skipUpdates?: SkipUpdates;
    /** `insert` and `patch` write `null` as NULL. Implies `.orNull()`. */
    nullable?: Nullable;
    /** Call `value` for an absent attribute too. */
    always?: Always;
    /** Converts what was read. It gets the value as the tag's kind reads it, and never NULL. */
    scan?: (stored: Stored, op: Operation) => Scanned;
    /** Converts what is about to be written. It never gets `null`. */
    value?: (value: Given, op: Operation) => unknown;
  },
): NoInfer<
  Modifier<
    Name,
    Scanned,
    | TraitIf<SkipInserts, "skipInserts">
    | TraitIf<SkipUpdates, "skipUpdates">
    | TraitIf<Nullable, "nullable">
    | TraitIf<Always, "always">
  >
>;
export function registerModifier(name: unknown, options?: unknown): { name: string } {
  if (typeof name !== "string" || name === "") {
    throw new UsageError(
      "invalid-option",
      `A modifier's name must be a string that is not empty, not ${describeValue(name)}.`,
    );
  }
  const rules = readOptions(
    `registerModifier(${quote(name)})`,
    options as ModifierRules,
    optionRules,
  );
  if (registry.has(name)) {
    const origin = Object.hasOwn(builtInModifiers, name) ? "built in" : "already registered";
    throw new UsageError(
      "duplicate-modifier",
      `The modifier ${quote(name)} is ${origin}. Register each name once, or choose another.`,
    );
  }
  for (const each of [registry, ofAllCopies]) each.set(name, rules);
  return Object.freeze({ name });
}

/** Every rule is an own property, so that none is inherited from `Object.prototype`. */
export const noModifier: ModifierRules = {
  skipInserts: undefined,
  skipUpdates: undefined,
  nullable: undefined,
  always: undefined,
  scan: undefined,
  value: undefined,
};

export function findModifier(name: string, attribute: string): ModifierRules {
  const rules = registry.get(name) ?? ofAllCopies.get(name);
  if (rules !== undefined) return { ...noModifier, ...rules };
  throw new UsageError(
    "unknown-modifier",
    `The attribute ${quote(attribute)} has the unknown modifier ${quote(name)}. ` +
      `The nearest known name is ${quote(nearest(name, [...registry.keys(), ...ofAllCopies.keys()])!)}. ` +
      "A modifier of your own must be registered with registerModifier before the model's first use.",
  );
}
