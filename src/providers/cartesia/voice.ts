import { primaryLanguage } from "../common/language.ts";
import { StreamingVoice } from "../common/streaming-voice.ts";
import { pcmFormat } from "../common/voice-format.ts";
import { speakInSession } from "../common/voice-sessions.ts";
import type { AudioFormat, SpeechOptions, VoiceSession, VoiceSessionOptions } from "../contracts.ts";
import { CARTESIA_DEFAULT_VOICE, DEFAULT_MODELS } from "../settings/catalog.ts";
import type { Service } from "../transport/http.ts";
import { type CartesiaOptions, cartesiaService } from "./service.ts";
import { CartesiaSession } from "./voice-session.ts";

const RATES = [8000, 16_000, 22_050, 24_000, 44_100, 48_000];
/** The version whose messages these are. Later ones name a voice in another way. */
const VERSION = "2026-03-01";
/** How long the service may gather words before it speaks them unasked. Its default, 3 s, would be heard as a pause. */
const BUFFER_MS = 250;

export interface CartesiaTTSOptions extends CartesiaOptions {
  /** @default "sonic-3.5" */
  model?: string;
  /** A voice id. Without it, the voice is Katie. */
  voice?: string;
  /** Sent as `generation_config`: `speed`, `volume`, `emotion`. */
  generationConfig?: Record<string, number | string>;
  /** 8000, 16000, 22050, 24000, 44100 or 48000. @default 24000 */
  sampleRate?: number;
}

/** Cartesia Sonic on one socket for the call. It takes text as it is written, and gives the time of every word. */
export class CartesiaTTS extends StreamingVoice {
  readonly format: AudioFormat;
  readonly #service: Service;
  readonly #options: CartesiaTTSOptions;

  constructor(options: CartesiaTTSOptions) {
    super();
    this.format = pcmFormat("Cartesia", RATES, options.sampleRate);
    this.#service = cartesiaService(options, VERSION);
    this.#options = options;
  }

  createVoiceSession(call: VoiceSessionOptions): VoiceSession {
    const { model = DEFAULT_MODELS.cartesia.TTS, voice = CARTESIA_DEFAULT_VOICE, generationConfig } = this.#options;
    const fields = {
      model_id: model,
      voice: { mode: "id", id: call.voice ?? voice },
      language: primaryLanguage(call.language),
      generation_config: generationConfig,
      output_format: { container: "raw", encoding: "pcm_s16le", sample_rate: this.format.sampleRate },
      add_timestamps: true,
      max_buffer_delay_ms: BUFFER_MS,
    };
    return new CartesiaSession(this.#service, fields, call);
  }

  synthesizeStream(text: string, signal?: AbortSignal, options?: SpeechOptions): AsyncGenerator<ArrayBuffer> {
    return speakInSession(this, text, signal, options);
  }
}
