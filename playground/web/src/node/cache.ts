// In place of the cache on disk. It keeps only the empty database, from which each engine starts.

export const kept: { key?: string; data?: Uint8Array } = {};

export const readResults = (): unknown[] => [];

export function appendResults(): void {}

export function readDatabase(key: string): { note: null; data: Uint8Array } | undefined {
  return key === kept.key ? { note: null, data: kept.data! } : undefined;
}

export function writeDatabase(key: string, note: unknown, data: Uint8Array): void {
  if (note === null) Object.assign(kept, { key, data });
}
