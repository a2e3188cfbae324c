import { warn } from "../support/host.js";

const warnedDrivers = new Set<string>();

/**
 * Tells the user that a driver failed the probe for the fast path. The warning is given
 * once in a process for each driver, however many databases and connections are opened.
 */
export function warnOfSlowPath(driver: string, reason: string): void {
  if (warnedDrivers.has(driver)) return;
  warnedDrivers.add(driver);
  warn(
    `fromsql cannot use its fast path with the installed ${driver}, because ${reason}. ` +
      `It uses the public interface of ${driver} instead, which gives the same results with more CPU time. ` +
      `A newer fromsql may support this version of ${driver}.`,
    "FROMSQL_SLOW_PATH",
  );
}
