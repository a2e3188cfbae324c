import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils.js";

interface Hash {
  update(content: string | Uint8Array): Hash;
  digest(): string;
}

/** SHA-256, in hex. */
export function createHash(): Hash {
  const state = sha256.create();
  const hash: Hash = {
    update: (content) => (
      state.update(typeof content === "string" ? utf8ToBytes(content) : content),
      hash
    ),
    digest: () => bytesToHex(state.digest()),
  };
  return hash;
}
