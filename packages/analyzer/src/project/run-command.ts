// Runs the migration command of `fromsql snapshot`. This is the only place where a user's code runs.
import { once } from "node:events";
import { delimiter, resolve } from "node:path";
// Windows needs its shell for a `.cmd` file such as npx. Unlike Node, cross-spawn quotes the arguments for it.
import spawn from "cross-spawn";
import { quote } from "fromsql/internal";
import { foldersUpFrom } from "../config/config.js";

/** Runs a command with the project's own programs on the PATH. Returns why it failed, if it did. */
export async function runCommand(
  [program, ...args]: readonly [string, ...string[]],
  variables: NodeJS.ProcessEnv,
): Promise<string | undefined> {
  const bins = [...foldersUpFrom(".")].map((folder) => resolve(folder, "node_modules/.bin"));
  const env = {
    ...process.env,
    ...variables,
    PATH: [...bins, process.env["PATH"]].join(delimiter),
  };
  const child = spawn(program, args, { stdio: "inherit", env });
  // A signal is passed on to the command, which ends first, so that the throwaway database is still
  // removed.
  const passOn = (signal: NodeJS.Signals): void => void child.kill(signal);
  process.on("SIGINT", passOn).on("SIGTERM", passOn);
  try {
    const [code, signal] = (await once(child, "exit")) as [number | null, string];
    if (code === null) return `The command was ended by ${signal}.`;
    return code === 0 ? undefined : `The command failed with the exit code ${code}.`;
  } catch (error) {
    return `${quote(program)} cannot be run: ${(error as Error).message}.`;
  } finally {
    process.off("SIGINT", passOn).off("SIGTERM", passOn);
  }
}
