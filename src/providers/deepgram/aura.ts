import { primaryLanguage, unsupportedLanguage } from "../common/language.ts";
import { StreamingVoice } from "../common/streaming-voice.ts";
import { pcmFormat } from "../common/voice-format.ts";
import { speakInSession, takesStreamedText } from "../common/voice-sessions.ts";
import type { AudioFormat, SpeechOptions, VoiceSession, VoiceSessionOptions } from "../contracts.ts";
import { DEFAULT_MODELS } from "../settings/catalog.ts";
import { audioOf, postJson, type Service, urlOf } from "../transport/http.ts";
import { AuraSession } from "./aura-session.ts";
import { auraLanguageOf, auraVoiceFor } from "./aura-voices.ts";
import { type DeepgramOptions, deepgramService } from "./service.ts";

const RATES = [8000, 16_000, 24_000, 32_000, 48_000];
const MODEL_ID = /^(aura(?:-\d+)?)-([a-z]+)-([a-z]{2})$/;

export interface DeepgramAuraTTSOptions extends DeepgramOptions {
  /** @default "aura-2-thalia-en" */
  model?: string;
  /** 8000, 16000, 24000, 32000 or 48000. @default 24000 */
  sampleRate?: number;
  /** "socket" keeps one socket for the call, and takes text as it is written. @default "http" */
  transport?: "http" | "socket";
}

export const auraFormat = (sampleRate?: number): AudioFormat => pcmFormat("Aura", RATES, sampleRate);

/** The model for a call: its voice, which may be a whole id or a name such as "apollo", if that has its language. */
export function auraModel(configured: string = DEFAULT_MODELS.deepgram.TTS, options: SpeechOptions = {}): string {
  const wanted = primaryLanguage(options.language);
  const chosen = options.voice ? [modelOfVoice(options.voice, configured, wanted)] : [];
  const speaks = (model: string): boolean => !wanted || (MODEL_ID.exec(model)?.[3] ?? wanted) === wanted;
  const model = [...chosen, configured].find(speaks);
  if (model) return model;
  const standIn = auraVoiceFor(wanted as string);
  if (standIn) return `aura-2-${standIn}-${wanted}`;
  throw unsupportedLanguage("Deepgram Aura", options.language, "Add a multilingual voice, such as elevenlabs.");
}

function modelOfVoice(voice: string, configured: string, wanted: string | undefined): string {
  const name = voice.toLowerCase();
  if (name.startsWith("aura-")) return name;
  const [, family, , own] = MODEL_ID.exec(configured) ?? [];
  if (!family) return voice;
  const language = auraLanguageOf(name) ?? wanted ?? own;
  return `${language === own ? family : "aura-2"}-${name}-${language}`;
}

export async function* speakOverHttp(
  service: Service,
  { model, text, sampleRate }: { model: string; text: string; sampleRate: number },
  signal?: AbortSignal,
): AsyncGenerator<ArrayBuffer> {
  const query = { model, encoding: "linear16", container: "none", sample_rate: sampleRate };
  yield* audioOf(service, await postJson(service, urlOf(service, "/v1/speak", query), { text }, signal));
}

/** Deepgram Aura as streamed PCM. */
export class DeepgramAuraTTS extends StreamingVoice {
  readonly format: AudioFormat;
  declare readonly createVoiceSession?: (options: VoiceSessionOptions) => VoiceSession;
  readonly #service: Service;
  readonly #options: DeepgramAuraTTSOptions;

  constructor(options: DeepgramAuraTTSOptions) {
    super();
    this.format = auraFormat(options.sampleRate);
    this.#service = deepgramService(options);
    this.#options = options;
    if (options.transport !== "socket") return;
    this.createVoiceSession = (call) =>
      new AuraSession(this.#service, auraModel(options.model, call), this.format.sampleRate, call);
  }

  async *synthesizeStream(text: string, signal?: AbortSignal, options?: SpeechOptions): AsyncGenerator<ArrayBuffer> {
    if (takesStreamedText(this)) return yield* speakInSession(this, text, signal, options);
    const model = auraModel(this.#options.model, options);
    yield* speakOverHttp(this.#service, { model, text, sampleRate: this.format.sampleRate }, signal);
  }
}
