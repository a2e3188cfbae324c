import type { Attribute } from "../model/attributes.js";
import type { PlainValue } from "../model/column-types.js";
import { fromJson } from "../model/json.js";
import type { Operation } from "../model/modifier.js";
import { validate, type StandardSchema } from "../model/validation.js";
import { ignore, isThenable } from "../support/objects.js";
import { ValueError } from "../support/value-error.js";
import type { CellReader, RowDialect } from "./cell-reader.js";

function convertingReader(
  attribute: Attribute,
  type: number | undefined,
  dialect: RowDialect,
  op: Operation,
): CellReader {
  const read = dialect.cellReaders(type)[attribute.kind];
  const { scanner, isArray } = attribute;
  const { scan } = attribute.modifier;
  if (scan === fromJson && !(isArray ? attribute.allowsNullElements : attribute.allowsNull)) {
    return (cell) => fromJson(read(cell)) ?? refuseNull("a JSON null", isArray);
  }
  if (scan) return (cell) => refusePromise(scan(read(cell), op));
  if (scanner) return (cell) => refusePromise(scanner.fromSql(read(cell) as PlainValue));
  return read;
}

function checked(read: CellReader, schema: StandardSchema | undefined): CellReader {
  if (schema === undefined) return read;
  return (cell) => {
    const value = read(cell);
    return value === null ? null : validate(schema, value);
  };
}

function refusePromise(value: unknown): unknown {
  if (!isThenable(value)) return value;
  value.then(undefined, ignore);
  throw new ValueError(
    "was turned into a Promise by its scan or fromSql, which must not be async. Convert it after the query",
  );
}

/** Whether reading the attribute calls a user's `scan`, `fromSql` or schema. */
export function runsUsersCode({
  scanner,
  modifier: { scan },
  schema,
  arraySchema,
}: Attribute): boolean {
  if (schema ?? arraySchema) return true;
  return scan ? scan !== fromJson : scanner !== undefined;
}

export function refuseNull(what = "NULL", inArray = false): never {
  throw new ValueError(
    inArray
      ? `holds ${what}. To allow that, use .array({ nullElements: true })`
      : `is ${what}. To allow that, add .orNull() to its tag`,
  );
}

/** Returns the function that turns a cell that is not NULL into the attribute's value. */
export function attributeReader(
  attribute: Attribute,
  type: number | undefined,
  dialect: RowDialect,
  op: Operation,
): CellReader {
  const valueReader = (own: number | undefined): CellReader =>
    checked(convertingReader(attribute, own, dialect, op), attribute.schema);
  if (!attribute.isArray) return valueReader(type);
  const format = dialect.arrayFormat?.(type);
  if (format === undefined) {
    return () => {
      throw new ValueError(`is no array, since ${dialect.title} has none. Use the json modifier`);
    };
  }
  const read = valueReader(format.elementType);
  const readAll: CellReader = (cell) => {
    const elements = format.split(cell);
    for (let at = 0; at < elements.length; at++) {
      if (elements[at] !== null) elements[at] = read(elements[at]);
      else if (!attribute.allowsNullElements) refuseNull("NULL", true);
    }
    return elements;
  };
  return checked(readAll, attribute.arraySchema);
}
