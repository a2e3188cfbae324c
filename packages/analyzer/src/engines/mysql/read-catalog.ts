import {
  noGaps,
  type Catalog,
  type CatalogColumn,
  type CatalogTable,
  type Signature,
  type Sort,
  type SqlType,
} from "../../catalog.js";
import { mysqlSignatures } from "./signatures.js";

type Rows = string[][];

const sorts: [RegExp, Sort][] = [
  [/^(?:tinyint|bit)\(1\)/, "boolean"],
  [/^(?:(?:tiny|small|medium|big)?int|year|bit)\b/, "integer"],
  [/^(?:float|double)/, "float"],
  [/^decimal/, "decimal"],
  [/^(?:datetime|timestamp)/, "instant"],
  [/^date/, "day"],
  [/^\w*(?:binary|blob|point|linestring|polygon|collection)|^(?:geometry|vector)/, "bytes"],
  [/^(?:\w*char|\w*text|set)\b/, "text"],
  [/^json/, "json"],
  [/^uuid/, "uuid"],
  [/^enum/, "enum"],
];

export function typeNamed(name: string): SqlType {
  const sort = sorts.find(([pattern]) => pattern.test(name))?.[1] ?? "other";
  if (sort !== "enum") return { name, sort };
  const labels = [...name.matchAll(/'((?:[^']|'')*)'/g)].map(([, label]) =>
    label!.replaceAll("''", "'").replaceAll("\\\\", "\\"),
  );
  return { name, sort, labels };
}

const castTypes = "binary char date datetime decimal double signed time unsigned".split(" ");

function toColumn(
  [, name, type, nullable, given, extra, comment]: string[],
  isJson: boolean,
): CatalogColumn {
  const isGenerated = /(?:VIRTUAL|STORED) GENERATED/.test(extra!);
  // MariaDB prints the default NULL as a word. An enum falls back on its first label.
  const hasOwnDefault = given !== null && (given !== "NULL" || nullable === "NO");
  const isImplied =
    extra!.includes("auto_increment") || (nullable === "NO" && type!.startsWith("enum"));
  return {
    name: name!,
    type: typeNamed(isJson ? "json" : type!),
    notNull: nullable === "NO",
    hasDefault: hasOwnDefault || isImplied || isGenerated,
    defaultText: hasOwnDefault ? given : undefined,
    isGenerated,
    fillsNull: extra!.includes("auto_increment") || type!.startsWith("timestamp"),
    comment,
  };
}

export function grouped(rows: Rows, by: number): Map<string, Rows> {
  const groups = new Map<string, Rows>();
  for (const row of rows) if (!groups.get(row[by]!)?.push(row)) groups.set(row[by]!, [row]);
  return groups;
}

/** Reads the catalog of the URL's database alone. The other databases become `doubtfulNames`. */
export async function readCatalog(rowsOf: (text: string) => Promise<Rows>): Promise<Catalog> {
  const read = (what: string, view: string, schema: string, rest = ""): Promise<Rows> =>
    rowsOf(`SELECT ${what} FROM information_schema.${view} WHERE ${schema} = DATABASE() ${rest}`);
  const columnFacts =
    "TABLE_NAME, COLUMN_NAME, COLUMN_TYPE, IS_NULLABLE, COLUMN_DEFAULT, EXTRA, COLUMN_COMMENT";
  const columns = grouped(
    await read(columnFacts, "COLUMNS", "TABLE_SCHEMA", "ORDER BY ORDINAL_POSITION"),
    0,
  );
  const keyOrder = "AND NON_UNIQUE = 0 ORDER BY INDEX_NAME <> 'PRIMARY', INDEX_NAME, SEQ_IN_INDEX";
  const keys = grouped(
    await read("TABLE_NAME, INDEX_NAME, COLUMN_NAME", "STATISTICS", "TABLE_SCHEMA", keyOrder),
    0,
  );
  const references = grouped(
    await read(
      "TABLE_NAME, CONSTRAINT_NAME, COLUMN_NAME, REFERENCED_TABLE_SCHEMA, REFERENCED_TABLE_NAME, REFERENCED_COLUMN_NAME",
      "KEY_COLUMN_USAGE",
      "TABLE_SCHEMA",
      "AND REFERENCED_TABLE_NAME IS NOT NULL ORDER BY CONSTRAINT_NAME, ORDINAL_POSITION",
    ),
    0,
  );
  const triggered = await read(
    "EVENT_OBJECT_TABLE",
    "TRIGGERS",
    "TRIGGER_SCHEMA",
    "AND EVENT_MANIPULATION = 'INSERT'",
  );
  // On MariaDB, JSON is LONGTEXT with a check. MySQL has a real JSON type, and no TABLE_NAME in
  // this view, so the query fails there.
  const checks = grouped(
    await read("TABLE_NAME, CHECK_CLAUSE", "CHECK_CONSTRAINTS", "CONSTRAINT_SCHEMA").catch(
      () => [],
    ),
    0,
  );
  const isJson = ([table, column, type]: string[]): boolean =>
    type === "longtext" &&
    (checks.get(table!) ?? []).some(([, check]) => check === `json_valid(\`${column}\`)`);

  const listed = await read(
    "TABLE_SCHEMA, TABLE_NAME, TABLE_TYPE, TABLE_COMMENT",
    "TABLES",
    "TABLE_SCHEMA",
    "AND TABLE_TYPE <> 'SEQUENCE' ORDER BY TABLE_NAME",
  );
  const tables = listed.map(([schema, name, type, comment]): CatalogTable => ({
    schema: schema!,
    name: name!,
    kind: type!.includes("VIEW") ? "view" : "table",
    isVisible: true,
    comment: comment === "VIEW" ? undefined : comment,
    columns: columns.get(name!)?.map((row) => toColumn(row, isJson(row))) ?? [],
    uniqueKeys: [...grouped(keys.get(name!) ?? [], 1).values()]
      .map((rows) => rows.map(([, , column]) => column!))
      // A part of an index over an expression has no column.
      .filter((key) => key.every(Boolean)),
    hasPrimaryKey: keys.get(name!)?.[0]?.[1] === "PRIMARY",
    foreignKeys: [...grouped(references.get(name!) ?? [], 1).values()].map((rows) => ({
      columns: rows.map((row) => row[2]!),
      target: [rows[0]![3]!, rows[0]![4]!],
      targetColumns: rows.map((row) => row[5]!),
    })),
    hasInsertTrigger: triggered.some(([table]) => table === name),
  }));
  const routines = await read(
    "ROUTINE_NAME, DTD_IDENTIFIER, ROUTINE_COMMENT",
    "ROUTINES",
    "ROUTINE_SCHEMA",
    "AND ROUTINE_TYPE = 'FUNCTION'",
  );
  const others = await rowsOf(
    "SELECT lower(SCHEMA_NAME) FROM information_schema.SCHEMATA WHERE SCHEMA_NAME <> DATABASE()",
  );
  const parameters = grouped(
    await read(
      "SPECIFIC_NAME, CONCAT(PARAMETER_NAME, ' ', DTD_IDENTIFIER)",
      "PARAMETERS",
      "SPECIFIC_SCHEMA",
      "AND ROUTINE_TYPE = 'FUNCTION' AND ORDINAL_POSITION > 0 ORDER BY ORDINAL_POSITION",
    ),
    0,
  );
  const own = routines.map(([name, returns, comment]): Signature => ({
    name: name!,
    kind: "plain",
    parameters: (parameters.get(name!) ?? []).map(([, text]) => text).join(", "),
    returns: returns!,
    comment: comment!,
    isOwn: true,
  }));
  const signatures = [...mysqlSignatures, ...own];
  const functions = signatures.map(({ name }) => name);
  const types = castTypes.map(typeNamed);
  return {
    dialect: "mysql",
    tables,
    functions,
    signatures,
    types,
    ...noGaps,
    doubtfulNames: others.flat(),
  };
}
