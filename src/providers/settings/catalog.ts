/** The default model of each service, and the models and voices whose last day is known. Update it as services announce. */

export const DEFAULT_MODELS = {
  "workers-ai": { STT: "flux", TTS: "aura-1", LLM: "@cf/google/gemma-4-26b-a4b-it" },
  assemblyai: { STT: "universal-3-6-pro" },
  cartesia: { STT: "ink-2", TTS: "sonic-3.5" },
  deepgram: { STT: "flux-general-en", TTS: "aura-2-thalia-en", S2S: "gpt-6-luna" },
  elevenlabs: { STT: "scribe_v2_realtime", TTS: "eleven_flash_v2_5" },
  gladia: { STT: "solaria-1" },
  openai: { STT: "gpt-transcribe", TTS: "gpt-realtime-2.1-mini", S2S: "gpt-realtime-2.1" },
} as const;

/** "Katie", of the voices that every account has. */
export const CARTESIA_DEFAULT_VOICE = "f786b574-daa5-4673-aa0c-cbe3e8534c02";

export const ELEVENLABS_DEFAULT_VOICES_END = "2026-12-31";

interface Retirement {
  /** Who ends it, which need not be the service that it is reached through. */
  vendor: "openai" | "workers-ai" | "elevenlabs";
  /** Model ids without a publisher or a snapshot's date, or voice ids. */
  ids: readonly string[];
  /** As YYYY-MM-DD. */
  endsOn: string;
  replacement: string;
}

const words = (list: string): string[] => list.trim().split(/\s+/);
const { openai, "workers-ai": workersAi } = DEFAULT_MODELS;

/** From each vendor's deprecation notices, but for ElevenLabs, whose date is as its support has given it to users. */
const RETIREMENTS: readonly Retirement[] = [
  {
    vendor: "workers-ai",
    endsOn: "2026-05-30",
    replacement: workersAi.LLM,
    ids: words(`kimi-k2.5 meta-llama-3-8b-instruct llama-3-8b-instruct llama-3-8b-instruct-awq llama-3.1-8b-instruct
      llama-3.1-8b-instruct-awq llama-3.1-70b-instruct llama-2-7b-chat-int8 llama-2-7b-chat-fp16 gemma-7b-it
      gemma-3-12b-it mistral-7b-instruct-v0.1 mistral-7b-instruct-v0.2 hermes-2-pro-mistral-7b phi-2`),
  },
  {
    vendor: "openai",
    endsOn: "2026-10-23",
    replacement: "gpt-6-luna",
    ids: words("gpt-3.5-turbo gpt-4 gpt-4-turbo gpt-4.1-nano o1 o1-pro o3-mini o4-mini"),
  },
  {
    vendor: "workers-ai",
    endsOn: "2026-11-20",
    replacement: workersAi.LLM,
    ids: words(`deepseek-r1-distill-qwen-32b deepseek-v4-pro-0813 deepseek-v4-flash-0731 nemotron-3-120b-a12b qwq-32b
      qwen3-30b-a3b-fp8 kimi-k2.6 kimi-k2.7-code glm-5.2 glm-5.3-flash llama-3.1-8b-instruct-fp8 llama-3.2-1b-instruct
      llama-3.2-3b-instruct llama-2-7b-chat-hf-lora gemma-2b-it-lora gemma-7b-it-lora`),
  },
  {
    vendor: "openai",
    endsOn: "2026-12-11",
    replacement: "gpt-6-luna",
    ids: words("gpt-5 gpt-5-mini gpt-5-nano gpt-5-pro o3 o3-pro"),
  },
  {
    // The default voices, George (the first) among them.
    vendor: "elevenlabs",
    endsOn: ELEVENLABS_DEFAULT_VOICES_END,
    replacement: "a voice of your own account",
    ids: words(`JBFqnCBsd6RMkjVDRZzb CwhRBWXzGAHq8TQ4Fs17 IKne3meq5aSn9XLyUdCD N2lVS1w4EtoT3dr4eOWO SAz9YHcvj6GT2YYXdXww
      SOYHLrjzK2X1ezoPC6cr TX3LPaxmHKxFdv7VOQHJ bIHbv24MWmeRgasZH58o cjVigY5qzO86Huf0OWal iP95p4xoKVk53GoZ742B
      nPczCjzI2devNBz1zQrb onwK4e9ZLuTAKqWW03F9 pNInz6obpgDQGcFmaJgB pqHfZKP75CvOlQylNhV4 EXAVITQu4vr4xnSDxMaL
      FGY2WhTYpPnrIDTdsKH5 Xb7hH8MSUJpSbSDYk0k2 XrExE9yKIg1WjnnlVkGX cgSgspJ2msm6clMCkdW9 pFZP5JQG7iQjIQuC4Bku`),
  },
  { vendor: "openai", endsOn: "2027-01-06", replacement: openai.TTS, ids: words("tts-1 tts-1-hd gpt-4o-mini-tts") },
  {
    vendor: "openai",
    endsOn: "2027-01-14",
    replacement: "gpt-6-luna",
    ids: words("gpt-4o gpt-4o-mini gpt-4.1 gpt-4.1-mini"),
  },
  {
    vendor: "openai",
    endsOn: "2027-01-20",
    replacement: openai.S2S,
    ids: words("gpt-realtime gpt-realtime-mini gpt-4o-realtime gpt-4o-mini-realtime"),
  },
  {
    vendor: "openai",
    endsOn: "2027-02-26",
    replacement: openai.STT,
    ids: words("whisper-1 gpt-4o-transcribe gpt-4o-mini-transcribe gpt-4o-transcribe-diarize"),
  },
  {
    vendor: "openai",
    endsOn: "2027-04-01",
    replacement: "gpt-6-luna",
    ids: words("gpt-5.1 gpt-5.4-nano gpt-5.3-codex"),
  },
];

/** A snapshot or a fine-tune ends with its base model. */
export function retirementOf(vendor: string, id: string): Retirement | undefined {
  const base = id
    .replace(/^ft:([^:]+).*/, "$1")
    .replace(/^.*\//, "")
    .replace(/-\d{4}-\d\d-\d\d$/, "")
    .toLowerCase();
  return RETIREMENTS.find((row) => row.vendor === vendor && row.ids.some((known) => known.toLowerCase() === base));
}
