import { nameOf, postgresText } from "fromsql/internal";
import type { Platform } from "./platform.js";

export const postgis: Platform = {
  name: "PostGIS",
  dialects: ["postgres"],
  extensions: /^(?:postgis|address_standardizer)/,
  owns: /^(?:_?st_|postgis_|geometry|geography|geom|raster|box[23]d|spatial_ref_sys$|(?:topology|tiger|tiger_data)$|(?:add|drop|update|populate_)geometry|find_srid$)/,
  types: ["geometry", "geography"],
  // `SELECT AddGeometryColumn([schema,] table, column, srid, type, dimensions)` adds a column, so
  // it is rewritten as an ALTER TABLE.
  rewrite({ head, code }) {
    if (!/^SELECT (?:\S+ \. )?ADDGEOMETRYCOLUMN \(/.test(head)) return undefined;
    const srid = code.findIndex(({ kind }) => kind === "number");
    const names = code
      .slice(0, srid)
      .filter(({ kind }) => kind === "string")
      .map(nameOf)
      .filter(Boolean)
      .map(postgresText.quoteName);
    return `ALTER TABLE ${names.slice(-3, -1).join(".")} ADD ${names.at(-1)} geometry`;
  },
};
