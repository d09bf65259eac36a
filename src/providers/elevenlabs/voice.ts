import { fromBase64 } from "../common/base64.ts";
import { primaryLanguage } from "../common/language.ts";
import { StreamingVoice } from "../common/streaming-voice.ts";
import { pcmFormat } from "../common/voice-format.ts";
import { speakInSession, takesStreamedText } from "../common/voice-sessions.ts";
import type { AudioFormat, SpeechOptions, VoiceSession, VoiceSessionOptions, WordTiming } from "../contracts.ts";
import { ConfigurationError } from "../errors.ts";
import { DEFAULT_MODELS } from "../settings/catalog.ts";
import { bodyOf, failure, parseJson, postJson, type Service, urlOf } from "../transport/http.ts";
import { AccountVoices, HOW_TO_CHOOSE, voiceRefusal } from "./account-voices.ts";
import { type ElevenLabsOptions, elevenLabsService } from "./service.ts";
import { ElevenLabsSession } from "./voice-session.ts";
import { type Alignment, WordAssembler } from "./word-timings.ts";

const RATES = [8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000];

export interface ElevenLabsTTSOptions extends ElevenLabsOptions {
  /** @default "eleven_flash_v2_5" */
  model?: string;
  /** A voice id. Without it, one of the account's voices is looked up. */
  voice?: string;
  /** Sent as `voice_settings`: `stability`, `similarity_boost`, `style`, `use_speaker_boost`, `speed`. */
  voiceSettings?: Record<string, number | boolean>;
  /** @default 24000 */
  sampleRate?: number;
  /** "socket" keeps one socket for the call, and takes text as it is written. It needs `voice`. @default "http" */
  transport?: "http" | "socket";
}

/** ElevenLabs as streamed PCM, with the time of every word. */
export class ElevenLabsTTS extends StreamingVoice {
  readonly format: AudioFormat;
  readonly supportsTags: boolean;
  declare readonly createVoiceSession?: (options: VoiceSessionOptions) => VoiceSession;
  readonly #service: Service;
  readonly #options: ElevenLabsTTSOptions;
  readonly #account: AccountVoices;

  constructor(options: ElevenLabsTTSOptions) {
    super();
    this.format = pcmFormat("ElevenLabs", RATES, options.sampleRate);
    this.supportsTags = /^eleven_v[3-9]/.test(options.model ?? "");
    this.#service = elevenLabsService(options);
    this.#options = options;
    this.#account = new AccountVoices(this.#service);
    if (options.transport !== "socket") return;
    if (this.supportsTags) {
      throw new ConfigurationError("ElevenLabs' socket does not serve v3 or later. Use eleven_flash_v2_5, or HTTP.");
    }
    // The socket refuses a voice only after it has opened, which is too late to try the account's others.
    if (!options.voice) throw new ConfigurationError(`ElevenLabs' socket needs a voice. ${HOW_TO_CHOOSE}`);
    const settings = { sampleRate: this.format.sampleRate, voiceSettings: options.voiceSettings };
    this.createVoiceSession = (call) =>
      new ElevenLabsSession(this.#service, { ...this.#choose(call), ...settings }, call);
  }

  async *synthesizeStream(text: string, signal?: AbortSignal, call: SpeechOptions = {}): AsyncGenerator<ArrayBuffer> {
    if (takesStreamedText(this)) return yield* speakInSession(this, text, signal, call);
    const service = this.#service;
    const { model, voice, language } = this.#choose(call);
    const body = {
      text,
      model_id: model,
      voice_settings: this.#options.voiceSettings,
      language_code: language,
      // v3 refuses a request that has previous text.
      previous_text: model.startsWith("eleven_v3") ? undefined : call.previousText || undefined,
    };
    const query = { output_format: `pcm_${this.format.sampleRate}` };
    const speak = (id: string): Promise<Response> =>
      postJson(service, urlOf(service, `/v1/text-to-speech/${id}/stream/with-timestamps`, query), body, signal);
    const response = await (voice ? speak(voice) : this.#account.use(speak, signal)).catch((error) => {
      throw voiceRefusal(error) ?? error;
    });
    const words = new WordAssembler();
    const report = (timings: WordTiming[]): void => void (timings.length > 0 && call.onWords?.(timings));
    for await (const line of linesOf(bodyOf(service, response))) {
      const message = parseJson<{ audio_base64?: string; alignment?: Alignment | null; detail?: unknown }>(line);
      if (!message || message.detail) throw failure(service, `sent something other than speech: ${line}`, true);
      if (message.alignment) report(words.push(message.alignment));
      if (message.audio_base64) yield fromBase64(message.audio_base64);
    }
    report(words.flush());
  }

  #choose(call: Pick<SpeechOptions, "voice" | "language">): { model: string; voice?: string; language?: string } {
    const { model = DEFAULT_MODELS.elevenlabs.TTS } = this.#options;
    const voice = call.voice ?? this.#options.voice;
    if (voice !== undefined && !/^[\w-]+$/.test(voice)) {
      throw new ConfigurationError(
        "An ElevenLabs voice is chosen by its id, of letters and digits. Copy it from My Voices.",
      );
    }
    // Models before v2.5 take no language.
    return { model, voice, language: /_v[12]$/.test(model) ? undefined : primaryLanguage(call.language) };
  }
}

async function* linesOf(body: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  let rest = "";
  for await (const chunk of body) {
    const lines = decoder.decode(chunk, { stream: true }).split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    yield* lines.filter((line) => line.trim());
  }
  if (rest.trim()) yield rest;
}
