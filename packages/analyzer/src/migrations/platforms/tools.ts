// Defines stand-ins for the table in which each migration tool records what it has applied. The
// tool creates that table itself, so no migration does.
import type { Platform } from "./platform.js";

function tool(
  name: string,
  table: string,
  columns: string,
  signs: Pick<Platform, "paths" | "text"> = {},
): Platform {
  const unless = new RegExp(
    `create\\s+table\\s+(?:if\\s+not\\s+exists\\s+)?(?:\\S+\\.)?["\`]?${table}\\b`,
    "i",
  );
  const text = new RegExp([`\\b${table}\\b`, signs.text?.source ?? []].flat().join("|"), "im");
  return {
    name,
    dialects: ["postgres", "sqlite"],
    ...signs,
    text,
    standIns: [{ sql: `CREATE TABLE ${table} (${columns})`, unless }],
  };
}

const now = "timestamptz NOT NULL DEFAULT CURRENT_TIMESTAMP";
const dbmate = tool("dbmate", "schema_migrations", "version varchar(128) PRIMARY KEY", {
  text: /^-- migrate:up/,
});
const golang = tool(
  "golang-migrate",
  "schema_migrations",
  "version bigint PRIMARY KEY, dirty boolean NOT NULL",
  { paths: /\.up\.sql$/ },
);

export const tools: readonly Platform[] = [
  tool(
    "Prisma",
    "_prisma_migrations",
    `id varchar(36) PRIMARY KEY, checksum varchar(64) NOT NULL, migration_name varchar(255) NOT NULL, logs text,
      started_at ${now}, finished_at timestamptz, rolled_back_at timestamptz, applied_steps_count int NOT NULL DEFAULT 0`,
    { paths: /\/migration\.sql$/ },
  ),
  tool(
    "Diesel",
    "__diesel_schema_migrations",
    "version varchar(50) PRIMARY KEY, run_on timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP",
    { paths: /\/up\.sql$/ },
  ),
  tool(
    "sqlx",
    "_sqlx_migrations",
    `version bigint PRIMARY KEY, description text NOT NULL, installed_on ${now}, success boolean NOT NULL, checksum bytea NOT NULL, execution_time bigint NOT NULL`,
  ),
  tool(
    "goose",
    "goose_db_version",
    "id integer PRIMARY KEY, version_id bigint NOT NULL, is_applied boolean NOT NULL, tstamp timestamp",
    { text: /^-- \+goose/ },
  ),
  tool("sql-migrate", "gorp_migrations", "id text PRIMARY KEY, applied_at timestamptz", {
    text: /^-- \+migrate/,
  }),
  tool(
    "Flyway",
    "flyway_schema_history",
    `installed_rank int PRIMARY KEY, version varchar(50), description varchar(200) NOT NULL, type varchar(20) NOT NULL, script varchar(1000) NOT NULL,
      checksum int, installed_by varchar(100) NOT NULL, installed_on timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP, execution_time int NOT NULL, success boolean NOT NULL`,
    { paths: /\/V[\d._]+__[^/]*$/ },
  ),
  tool(
    "node-pg-migrate",
    "pgmigrations",
    "id integer PRIMARY KEY, name varchar(255) NOT NULL, run_on timestamp NOT NULL",
    { text: /^-- Up Migration/ },
  ),
  {
    name: "Drizzle",
    dialects: ["postgres"],
    text: /--> statement-breakpoint|__drizzle_migrations/,
    standIns: [
      {
        sql: "CREATE SCHEMA IF NOT EXISTS drizzle; CREATE TABLE drizzle.__drizzle_migrations (id serial PRIMARY KEY, hash text NOT NULL, created_at bigint)",
        unless: /create\s+table[^(]*__drizzle_migrations/i,
      },
    ],
  },
  {
    ...tool(
      "Drizzle on SQLite",
      "__drizzle_migrations",
      "id integer PRIMARY KEY, hash text NOT NULL, created_at numeric",
      { text: /--> statement-breakpoint/ },
    ),
    dialects: ["sqlite"],
  },
  // golang-migrate and dbmate both call their table schema_migrations. The first in use creates it.
  {
    name: golang.name,
    dialects: golang.dialects,
    paths: golang.paths!,
    standIns: golang.standIns!,
  },
  dbmate,
];

/** Matches the tools' tables, which a dump or a snapshot may hold. */
const ownTables =
  /^(?:_prisma_migrations|__(?:diesel_schema|drizzle)_migrations|(?:_sqlx|gorp|d1|schema|mikro_orm)_migrations|goose_db_version|flyway_schema_history|pgmigrations|knex_migrations(?:_lock)?|kysely_migration(?:_lock)?|SequelizeMeta|SequelizeData|typeorm_metadata|databasechangelog(?:lock)?|ar_internal_metadata|alembic_version|atlas_schema_revisions)$/i;

export function isToolsTable(name: string, columns: readonly string[]): boolean {
  const isTypeorms = name === "migrations" && columns.join() === "id,timestamp,name";
  return isTypeorms || ownTables.test(name);
}
