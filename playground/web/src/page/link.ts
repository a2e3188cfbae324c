// What was typed, in the part of a URL that no server sees.

export interface Texts {
  readonly code: string;
  readonly schema: string;
}

const largest = 1_000_000;

export async function toHash(texts: Texts): Promise<string> {
  const packed = new Blob([JSON.stringify(texts)])
    .stream()
    .pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  return `#${btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""))
    .replaceAll("+", "-")
    .replaceAll("/", "_")
    .replaceAll("=", "")}`;
}

/** Throws for a link that is damaged, or holds more than a megabyte. */
export async function fromHash(hash: string): Promise<Texts> {
  const bytes = Uint8Array.from(
    atob(hash.slice(1).replaceAll("-", "+").replaceAll("_", "/")),
    (each) => each.charCodeAt(0),
  );
  let size = 0;
  const limited = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      if ((size += chunk.length) > largest) throw new RangeError("too large");
      controller.enqueue(chunk);
    },
  });
  const { code, schema } = await new Response(
    new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")).pipeThrough(limited),
  ).json();
  if (typeof code !== "string" || typeof schema !== "string") throw new TypeError("no texts");
  return { code, schema };
}
