/** The Worker's vars in development. The command line wins over `.dev.vars`, and that over the defaults. */
import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { VOICES } from "../synthesis/flite.ts";

type Vars = Record<string, string | undefined>;

export const LOCAL_PROVIDERS = { STT: "local:moonshine", TTS: "local:flite", LLM: "local:rules" };

/** The local providers, and what callers may choose from them unless `chosen` puts others in their place. */
export function localDefaults(chosen: Vars): Vars {
  const { STT, TTS } = { ...LOCAL_PROVIDERS, ...chosen };
  const namedVoice = VOICES.filter((voice) => new RegExp(`\\b${voice}\\b`, "i").test(TTS));
  return {
    ...LOCAL_PROVIDERS,
    ...(isLocal(STT) && { LANGUAGES: "en" }),
    ...(isLocal(TTS) && { VOICES: [...new Set([...namedVoice, ...VOICES])].join() }),
  };
}

/** The rest of the environment is none of the Worker's business. */
const SETTINGS = `VOICES LANGUAGES KEYTERMS ACCESS ACCESS_KEY ALLOWED_ORIGINS DEMO_DAILY_MINUTES DEMO_DAILY_TURNS
  SIGNING_SECRET RETENTION_DAYS VOICE_CLONING RECORD CALL_WEBHOOK_URL CALL_WEBHOOK_SECRET
  LOCAL_ENGINE_URL LOG_FORMAT`.split(/\s+/);
/** In any case, so that the Worker can say that `llm` should be `LLM`. */
const PROVIDER_KIND = /^(?:STT|TTS|LLM|S2S)$/i;
const PROVIDER_SETTING = /^(?:WORKERS_AI|TWILIO)_|^(?!CLOUDFLARE_|CF_)\w+_(?:API_KEY|BASE_URL)$/;

/** The environment variables that are Repartee's settings, or are among `names` or listed in `REPARTEE_VARS`. */
export function varsFromEnvironment(environment: Vars, names: string[] = []): Vars {
  const wanted = new Set([
    ...SETTINGS,
    ...names,
    ...(environment.REPARTEE_VARS?.split(",").map((name) => name.trim()) ?? []),
  ]);
  const isWanted = (name: string): boolean =>
    wanted.has(name) || PROVIDER_KIND.test(name) || PROVIDER_SETTING.test(name);
  return Object.fromEntries(Object.entries(environment).filter(([name, value]) => value && isWanted(name)));
}

/** Reads the file that Wrangler would, if there is one. */
export function varsFromFile(folder: string, cloudflareEnv?: string): Vars | undefined {
  const names = cloudflareEnv ? [`.dev.vars.${cloudflareEnv}`, ".dev.vars"] : [".dev.vars"];
  const path = names.map((name) => join(folder, name)).find(existsSync);
  if (!path) return undefined;
  const bytes = readFileSync(path);
  // Windows PowerShell's `>` writes UTF-16. Either decoder drops a byte-order mark.
  return parseEnv(new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf-16le" : "utf-8").decode(bytes));
}

/** Made once and kept beside the conversations, so that their tokens survive a restart. */
export function keptSecret(stateDir: string, name: "signing-secret" | "access-key"): string {
  const path = join(stateDir, name);
  const kept = existsSync(path) ? readFileSync(path, "utf8").trim() : "";
  if (kept) return kept;
  const secret = randomBytes(32).toString("hex");
  mkdirSync(stateDir, { recursive: true });
  writeFileSync(path, secret, { mode: 0o600 });
  return secret;
}

export function needsEngine(vars: Vars): boolean {
  return !vars.LOCAL_ENGINE_URL && `${vars.STT},${vars.TTS}`.split(",").some(isLocal);
}

/** Of a list, only the first choice counts. */
function isLocal(provider: string): boolean {
  return /^\s*local\b/i.test(provider);
}
