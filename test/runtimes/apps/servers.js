import { mysql } from "fromsql/mysql";
import { postgres } from "fromsql/postgres";
import { conform } from "./conform.js";

async function main() {
  console.log(await conform("pg", "postgres", () => postgres(process.env.POSTGRES_URL)));
  console.log(await conform("mysql2", "mysql", () => mysql(process.env.MYSQL_URL)));
}

main().catch((error) => {
  console.log(error.cause?.code === "missing-driver" ? error.cause.message : error);
});
