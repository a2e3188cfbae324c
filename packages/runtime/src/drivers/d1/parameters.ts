// Adapts parameters to D1, which takes at most 100, takes no bigint, and binds every number as a
// REAL.
import { syntax } from "../../dialects/sqlite/statements.js";
import { inBinary } from "../../dialects/sqlite/text.js";
import { lex } from "../../statement/lexer.js";
import type { Parameter } from "../../statement/text-dialect.js";
import { BoundedCache } from "../../support/bounded-cache.js";
import { toHex } from "../../support/encodings.js";
import type { Request } from "../remote-sqlite/link.js";

const mostParameters = 100;

const pieces = new BoundedCache<string, string[]>(500, { bytes: 1024 * 1024 });

/** Splits a statement into the pieces of text between its placeholders. */
function piecesOf(text: string): string[] {
  const known = pieces.get(text);
  if (known) return known;
  const found = [""];
  for (const token of lex(text, syntax)) {
    if (token.kind === "placeholder") found.push("");
    else found[found.length - 1] += token.text;
  }
  return pieces.set(text, found, 2 * text.length);
}

function isWhole(param: Parameter): boolean {
  return typeof param === "bigint" || Number.isSafeInteger(param);
}

function filled({ text, params }: Request, operandOf: (param: Parameter) => string): string {
  const [first, ...rest] = piecesOf(text);
  return first + rest.map((piece, at) => operandOf(params[at]!) + piece).join("");
}

/** Rewrites a request so that all of its parameters travel in one JSON array. */
function packed(request: Request): Request {
  const items: string[] = [];
  const item = (json: unknown): string => `(?1->>${items.push(String(json)) - 1})`;
  const text = filled(request, (param) => {
    if (param instanceof Uint8Array) return `unhex${item(`"${toHex(param)}"`)}`;
    if (typeof param === "string") return item(JSON.stringify(param));
    if (typeof param !== "number" || isWhole(param)) return item(param);
    const [whole, exponent] = inBinary(param);
    return `(${item(whole)}*pow(2,${item(exponent)}))`;
  });
  return { text, params: [`[${items.join(",")}]`] };
}

export function forD1(request: Request): Request {
  const { params } = request;
  if (params.length > mostParameters) return packed(request);
  if (!params.some(isWhole)) return request;
  return {
    // The plus takes away the CAST's affinity, so that it compares as a parameter would.
    text: filled(request, (param) => (isWhole(param) ? "(+CAST(? AS INTEGER))" : "?")),
    params: params.map((param) => (isWhole(param) ? String(param) : param)),
  };
}
