import { exactDate } from "./exact-date.js";

const timestampText =
  /^(\d{4,6})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:Z|([+-])(\d\d)(?::?(\d\d)(?::(\d\d))?)?)?)?( BC)?$/i;

const monthLengths = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** Returns the number of days since 1970-01-01, or `undefined` if the date does not exist. */
export function daysSinceEpoch(year: number, month: number, day: number): number | undefined {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  if (!(day >= 1 && day <= (month === 2 && isLeap ? 29 : monthLengths[month - 1]!)))
    return undefined;
  // Counting years from March puts the leap day at the end of the year.
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  const daysBeforeMonth = Math.floor((153 * ((month + 9) % 12) + 2) / 5);
  return years * 365 + leapDays + daysBeforeMonth + day - 719_469;
}

/** Parses ISO 8601 and the forms that SQLite and PostgreSQL print. Text without a zone is UTC. */
export function parseInstant(text: string): Date | undefined {
  const match = timestampText.exec(text);
  if (match === null) return undefined;
  const field = (group: number): number => Number(match[group] ?? 0);
  const days = daysSinceEpoch(match[12] ? 1 - field(1) : field(1), field(2), field(3));
  if (days === undefined || field(4) > 24 || field(5) > 59 || field(6) > 60) return undefined;
  const offset = (match[8] === "-" ? -1 : 1) * (field(9) * 3600 + field(10) * 60 + field(11));
  const micros = Number((match[7] ?? "").slice(0, 6).padEnd(6, "0"));
  const seconds = days * 86_400 + field(4) * 3600 + field(5) * 60 + field(6) - offset;
  const instant = exactDate(seconds * 1000 + Math.floor(micros / 1000), micros % 1000);
  return Number.isNaN(instant.getTime()) ? undefined : instant;
}

export function isCalendarDay(text: string): boolean {
  return /^\d{4,6}-\d\d-\d\d$/.test(text) && parseInstant(text) !== undefined;
}
