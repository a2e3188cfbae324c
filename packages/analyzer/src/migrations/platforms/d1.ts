import type { Platform } from "./platform.js";

export const d1: Platform = {
  name: "D1",
  dialects: ["sqlite"],
  // Wrangler starts each migration with this comment.
  text: /^-- Migration number:|\bd1_migrations\b|\b_cf_[A-Z]/m,
  owns: /^_cf_/,
  standIns: [
    {
      sql: "CREATE TABLE d1_migrations (id integer PRIMARY KEY, name text UNIQUE, applied_at timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP)",
      unless: /create\s+table\s+(?:if\s+not\s+exists\s+)?"?d1_migrations/i,
    },
  ],
  // An export includes Cloudflare's own tables, which are skipped.
  rewrite: ({ head }) =>
    /^(?:CREATE TABLE|INSERT INTO) (?:IF NOT EXISTS )?"?_cf_/i.test(head) ? "" : undefined,
};
