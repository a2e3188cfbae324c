import { PGlite } from "@electric-sql/pglite";
import { pglite } from "fromsql/pglite";
import { conform } from "./conform.js";

const instance = new PGlite();
console.log(await conform("pglite", "postgres", () => pglite(instance)));
await instance.close();
