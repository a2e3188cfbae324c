import { readFileSync } from "node:fs";
import { resolve } from "node:path";

const folder = process.env.FROMSQL_SAMPLES;

export const needsSamples = {
  skip: !folder && "FROMSQL_SAMPLES does not name the folder that holds chinook/ and pagila/",
};

export const samplePath = (name) => resolve(folder, name);

/** A sample as the test's own database can run it: less what switches databases, and less pgvector. */
export function readSample(name) {
  return readFileSync(samplePath(name), "utf8")
    .replace(/^(?:(?:DROP|CREATE) DATABASE |USE `|\\\w+ |SELECT pg_catalog\.set_config).*$/gm, "")
    .replace(/^(?:CREATE EXTENSION|COMMENT ON EXTENSION|CREATE INDEX).*\bvector.*$/gm, "")
    .replace(/public\.vector\(\d+\)/, "text");
}
