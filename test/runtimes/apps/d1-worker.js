import { d1 } from "fromsql/d1";
import { conform } from "./conform.js";

export default {
  async fetch(request, env) {
    const passed = await conform("d1", "sqlite", () => d1(env.DB), { transactions: false });
    return new Response(`${passed}, Buffer is ${typeof Buffer}`);
  },
};
