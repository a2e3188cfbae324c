// These rules tell `queryPage` how PostgreSQL sorts and compares the keys of a page.
import { ValueError } from "../../support/value-error.js";
import type { PageRules } from "../page-rules.js";
import { firstCustomOid, Oid } from "./cells.js";

const OtherOid = { date: 1082, time: 1083, record: 2249, recordArray: 2287, uuid: 2950 };

const typesWithOneSpelling = new Set<number | undefined>([
  Oid.bool,
  Oid.bytea,
  Oid.int2,
  Oid.int4,
  Oid.int8,
  Oid.oid,
  Oid.timestamp,
  Oid.timestamptz,
  OtherOid.date,
  OtherOid.time,
  OtherOid.uuid,
]);

export const postgresPages: PageRules = {
  // For a composite value, IS NULL and IS NOT NULL would test its fields. These forms use an index
  // just as well.
  isNull: (key) => `${key} IS NOT DISTINCT FROM NULL`,
  isNotNull: (key) => `${key} IS DISTINCT FROM NULL`,

  // The CASE gives the parameter the key's own type, which a composite type needs. The planner
  // removes it.
  comparand: (key, placeholder) => `CASE WHEN false THEN ${key} ELSE ${placeholder} END`,

  keyValue(cell, { type }) {
    if (type !== OtherOid.record && type !== OtherOid.recordArray) return cell;
    throw new ValueError("is a row without a named type. Sort by its fields instead");
  },

  hasOneSpelling: ({ type }) => typesWithOneSpelling.has(type),

  // ORDER BY always finds a type's own operators. A comparison finds them only on the search path, and
  // otherwise compares a type such as citext as text.
  findRisk(cell, { type = 0 }) {
    if (cell === null || type < firstCustomOid) return undefined;
    return "has a type that does not compare as it sorts. Put the schema of its extension on the search_path";
  },
};
