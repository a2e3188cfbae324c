export { Buffer } from "buffer/";

export const process = { cwd: (): string => "/", env: {} };
