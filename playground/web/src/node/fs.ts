// The files of the editor's project, in memory. They never change: what is typed lies over them.

export const files = new Map<string, string>();

export function isFolder(path: string): boolean {
  const prefix = path.replace(/\/?$/, "/");
  return [...files.keys()].some((each) => each.startsWith(prefix));
}

/** A URL is that of one of PGlite's extensions, which it reports by itself where that is missing. */
export function existsSync(path: string | URL): boolean {
  return typeof path !== "string" || files.has(path) || isFolder(path);
}

export function statSync(path: string): { isDirectory(): boolean } {
  if (!existsSync(path)) throw Object.assign(new Error(`${path} is missing`), { code: "ENOENT" });
  return { isDirectory: () => !files.has(path) };
}

export function readFileSync(path: string): Buffer {
  statSync(path);
  return Buffer.from(files.get(path) ?? "");
}

export const realpathSync = (path: string): string => (statSync(path), path);

export const readdirSync = (): string[] => [];
