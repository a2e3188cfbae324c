import { column } from "fromsql";
import { postgres } from "fromsql/postgres";
import { conform } from "./conform.js";

let kept;

export default {
  async fetch(request, env) {
    const open = () => postgres(env.POSTGRES_URL);
    const n = new URL(request.url).searchParams.get("n");
    if (n === null) return new Response(await conform("pg", "postgres", open));
    kept ??= open();
    return Response.json(
      await kept.queryOne({ n: column.int() })`SELECT ${n}::int AS n FROM pg_sleep(0.05)`,
    );
  },
};
