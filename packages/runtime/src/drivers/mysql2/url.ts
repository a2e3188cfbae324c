import { readFileSync } from "node:fs";
import { UsageError } from "../../errors.js";
import { quote } from "../../support/objects.js";

const preferring = /^prefer(?:red)?$/i;

/**
 * The `ssl` option for each TLS mode that a URL may name. mysql2 knows none of these modes, and
 * would connect in plain text.
 */
const modes: [names: RegExp, ssl: object | undefined][] = [
  [/^(?:disabled?|false|0|allow)$/, undefined],
  [preferring, undefined],
  [/^(?:required?|skip-verify|accept_invalid_certs|trust)$/, { rejectUnauthorized: false }],
  [/^verify[-_]ca$/, { rejectUnauthorized: true }],
  [
    /^(?:verify[-_](?:identity|full)|strict|true|1)$/,
    { rejectUnauthorized: true, verifyIdentity: true },
  ],
];

const modeNames = /^(?:ssl[-_]?mode|sslaccept|tls|(?:use|require)ssl)$/i;
const fileNames: Record<string, string> = {
  sslca: "ca",
  sslrootcert: "ca",
  sslcert: "cert",
  sslkey: "key",
};

function refuse(message: string, cause?: unknown): never {
  throw new UsageError("invalid-option", message, { cause });
}

function read(name: string, path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (cause) {
    return refuse(`The file that the URL names in ${name} cannot be read. Check its path.`, cause);
  }
}

/** How to log in to a server. */
export interface Login {
  /** The config for mysql2. */
  readonly config: Readonly<Record<string, unknown>>;
  /** Whether the config's TLS is left out for a server that offers none. */
  readonly isTlsOptional: boolean;
}

/** Builds the login for a URL, with the TLS that its parameters ask for. */
export function loginOfUrl(uri: string): Login {
  const url = new URL(uri);
  let ssl: object | undefined;
  let mode: string | undefined;
  const files: Record<string, Buffer> = {};
  for (const [name, value] of [...url.searchParams]) {
    const file = fileNames[name.toLowerCase().replace(/[-_]/g, "")];
    if (modeNames.test(name)) {
      const known = modes.find(([names]) => names.test(value.toLowerCase()));
      if (!known)
        refuse(
          `The URL's ${name} is ${quote(value)}. Use DISABLED, PREFERRED, REQUIRED, VERIFY_CA or VERIFY_IDENTITY.`,
        );
      mode = value;
      if (known[1]) ssl = { ...known[1], ...(isStrict(ssl) && ssl) };
    } else if (typeof file === "string") {
      files[file] = read(name, value);
    } else if (/^(?:ssl|tls)./i.test(name)) {
      refuse(
        `The URL's ${name} is not understood. Give a config with ssl: { … }, as mysql2 takes it.`,
      );
    } else {
      continue;
    }
    url.searchParams.delete(name);
  }
  // Prisma names the authority's certificate in sslcert.
  const { cert, key, ca = key ? undefined : cert } = files;
  if (mode === undefined && (ca || cert)) ssl = { rejectUnauthorized: true };
  const rest = url.search === new URL(uri).search ? uri : url.href;
  // A stricter setting in the same URL wins, including one in the driver's own `ssl` parameter.
  const isTlsOptional = preferring.test(mode ?? "") && !ssl && !url.searchParams.has("ssl");
  if (isTlsOptional) ssl = { rejectUnauthorized: false };
  const tls = ssl && { ssl: { ...ssl, ca, ...(key && { cert, key }) } };
  return { config: { uri: rest, ...tls }, isTlsOptional };
}

/**
 * Connects with the login's config, and again without TLS if that is optional and the server offers
 * none.
 */
export async function connectWith<Connection>(
  { config, isTlsOptional }: Login,
  connect: (config: object) => Promise<Connection>,
): Promise<Connection> {
  try {
    return await connect({ ...config });
  } catch (error) {
    if (!isTlsOptional || Object(error).code !== "HANDSHAKE_NO_SSL_SUPPORT") throw error;
    return connect({ ...config, ssl: undefined });
  }
}

function isStrict(ssl: object | undefined): boolean {
  return ssl !== undefined && "verifyIdentity" in ssl;
}
