const timestampText =
  /^(\d{4,6})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:Z|([+-])(\d\d)(?::?(\d\d)(?::(\d\d))?)?)?)?( BC)?$/i;

/** Reads ISO 8601 and the forms that SQLite and PostgreSQL print. Without a zone it is UTC. */
export function parseInstant(text: string): Date | undefined {
  const match = timestampText.exec(text);
  if (match === null) return undefined;
  const field = (group: number): number => Number(match[group] ?? 0);
  const instant = new Date(0);
  // Unlike Date.UTC, this takes the years 0 to 99 as they are.
  instant.setUTCFullYear(match[12] ? 1 - field(1) : field(1), field(2) - 1, field(3));
  const isRealDay = instant.getUTCMonth() === field(2) - 1 && instant.getUTCDate() === field(3);
  if (!isRealDay || field(4) > 24 || field(5) > 59 || field(6) > 60) return undefined;
  const offset = (match[8] === "-" ? -1 : 1) * (field(9) * 3600 + field(10) * 60 + field(11));
  const milliseconds = Number((match[7] ?? "").slice(0, 3).padEnd(3, "0"));
  instant.setUTCHours(field(4), field(5), field(6) - offset, milliseconds);
  return Number.isNaN(instant.getTime()) ? undefined : instant;
}

export function isCalendarDay(text: string): boolean {
  return /^\d{4,6}-\d\d-\d\d$/.test(text) && parseInstant(text) !== undefined;
}
