// Asks for UTC in the login message. The zone goes as a parameter of its own, because PgBouncer
// passes that on and refuses an `options` string. pg has only a private method for this.
import type Driver from "pg";

type Settings = Record<string, string | undefined>;

/** Whether a source's own `options` name the zone. */
export function choosesZone(options: string | undefined): boolean {
  return /\btimezone=/i.test((options ?? "").replaceAll("-c", " "));
}

export function hasStartupSettings(Client: typeof Driver.Client): boolean {
  return "getStartupConf" in Client.prototype;
}

export function withUtcAtStartup(Client: typeof Driver.Client): typeof Driver.Client {
  const Base = Client as unknown as new (config: unknown) => { getStartupConf(): Settings };
  return class extends Base {
    override getStartupConf(): Settings {
      const settings = super.getStartupConf();
      return choosesZone(settings["options"]) ? settings : { ...settings, TimeZone: "UTC" };
    }
  } as unknown as typeof Driver.Client;
}
