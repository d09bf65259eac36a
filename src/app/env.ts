import { ConfigurationError, type SpeechModel, speechModelFromBindings, type VoiceChoices } from "../index.ts";
import { describeChoice, parseProviders } from "../providers/settings/parse.ts";

/** The vars that the assistant reads itself. The library reads its own, and the providers' keys. */
export interface Env extends Cloudflare.Env {
  STT?: string;
  TTS?: string;
  LLM?: string;
  S2S?: string;
  ACCESS?: string;
  LANGUAGES?: string;
  VOICES?: string;
  KEYTERMS?: string;
  /** "callers" lets them upload a voice to clone. Otherwise only the owner may. */
  VOICE_CLONING?: string;
  RETENTION_DAYS?: string | number;
}

const list = (value = ""): string[] =>
  value
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);

export function choicesOf(env: Env): VoiceChoices {
  return { languages: list(env.LANGUAGES), voices: list(env.VOICES), keyterms: list(env.KEYTERMS) };
}

export function speechModelOf(env: Env): SpeechModel | undefined {
  // A Worker cannot compile Wasm, so the library must be handed it. Only a call with PersonaPlex loads it.
  return speechModelFromBindings(env, { opus: () => import("@evan/opus/wasm/opus.wasm") });
}

export function callersMayClone(env: Env): boolean {
  return env.VOICE_CLONING?.trim().toLowerCase() === "callers";
}

export function retentionDaysOf({ RETENTION_DAYS: days = "" }: Env): number | undefined {
  if (String(days).trim() === "") return undefined;
  if (Number(days) > 0) return Number(days);
  throw new ConfigurationError(`RETENTION_DAYS is "${days}". Set it to a number of days above 0, or remove it.`);
}

/** For the page, which anyone can load: the names of the providers, without their addresses or options. */
export function describeDeployment(env: Env): Record<"stt" | "tts" | "llm" | "s2s" | "access", string> {
  const names = (kind: "STT" | "TTS" | "LLM" | "S2S"): string => {
    try {
      return parseProviders(kind, env[kind]).map(describeChoice).join(",");
    } catch {
      // What is wrong with it is for those who may call.
      return "";
    }
  };
  const access = env.ACCESS?.trim().toLowerCase() || "key";
  return { stt: names("STT"), tts: names("TTS"), llm: names("LLM"), s2s: names("S2S"), access };
}
