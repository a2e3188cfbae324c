import { refuseNull } from "./attribute-reader.js";
import type { CellReader } from "./cell-reader.js";
import type { Cells } from "./result.js";

export interface Field {
  readonly name: string;
  readonly label: string;
  /** The index of the field's cell. */
  readonly cell: number;
  readonly allowsNull: boolean;
  readonly read: CellReader;
  /** Whether the field is computed, and so may have a value even when its table has no row. */
  readonly isComputed?: boolean | undefined;
}

/** Holds the fields of one part of a join model. Those of an unnamed part go on the row itself. */
export interface Part {
  readonly name: string | undefined;
  readonly isOptional: boolean;
  readonly fields: readonly Field[];
}

export type RowBuilder = (cells: Cells) => unknown;
type Explain = (field: Field, error: unknown) => unknown;

function keySource(name: string): string {
  // Unless it is written as a computed key, `__proto__` would set the row's prototype.
  return name === "__proto__" ? '["__proto__"]' : JSON.stringify(name);
}

/** Returns the fields that show an optional part to be absent when they are all NULL. */
function witnessesOf(fields: readonly Field[]): readonly Field[] {
  const stored = fields.filter(({ isComputed }) => !isComputed);
  return stored.length > 0 ? stored : fields;
}

/**
 * Generates a function that builds the row as one object literal, so that every row has the same
 * hidden class and each reader has its own call site.
 */
function compile(parts: readonly Part[], explain: Explain): RowBuilder {
  const fields = parts.flatMap((part) => part.fields);
  let count = 0;
  const fieldSource = ({ name, cell, allowsNull }: Field): string => {
    const at = count++;
    const whenNull = allowsNull ? "null" : "refuseNull()";
    return `${keySource(name)}: (at = ${at}, value = cells[${cell}]) === null ? ${whenNull} : read${at}(value)`;
  };
  const sources = parts.map(({ name, isOptional, fields }) => {
    const members = fields.map(fieldSource).join(", ");
    if (name === undefined) return members;
    const isAbsent = witnessesOf(fields)
      .map(({ cell }) => `cells[${cell}] === null`)
      .join(" && ");
    return `${keySource(name)}: ${isOptional ? `${isAbsent} ? null : ` : ""}{ ${members} }`;
  });
  const body = `"use strict";
    const ${fields.map((_, at) => `read${at} = fields[${at}].read`).join(", ")};
    return (cells) => {
      let at, value;
      try { return { ${sources.join(", ")} }; } catch (error) { throw explain(fields[at], error); }
    };`;
  return new Function("fields", "explain", "refuseNull", body)(fields, explain, refuseNull);
}

function interpret(parts: readonly Part[], explain: Explain): RowBuilder {
  const readField = (field: Field, value: unknown): unknown => {
    try {
      if (value !== null) return field.read(value);
      return field.allowsNull ? null : refuseNull();
    } catch (error) {
      throw explain(field, error);
    }
  };
  const entriesOf = ({ name, isOptional, fields }: Part, cells: Cells): [string, unknown][] => {
    if (isOptional && witnessesOf(fields).every(({ cell }) => cells[cell] === null))
      return [[name!, null]];
    const entries = fields.map((field): [string, unknown] => [
      field.name,
      readField(field, cells[field.cell]),
    ]);
    return name === undefined ? entries : [[name, Object.fromEntries(entries)]];
  };
  return (cells) => Object.fromEntries(parts.flatMap((part) => entriesOf(part, cells)));
}

let mayCompile = true;

/** Returns a generated row builder, or an interpreting one if the host forbids `new Function`. */
export function rowBuilder(parts: readonly Part[], explain: Explain): RowBuilder {
  try {
    if (mayCompile) return compile(parts, explain);
  } catch (error) {
    if ((error as Error).name !== "EvalError") throw error;
    mayCompile = false;
  }
  return interpret(parts, explain);
}
