import { fromBase64 } from "../common/base64.ts";
import type { VoiceSession, VoiceSessionOptions } from "../contracts.ts";
import { type Service, urlOf } from "../transport/http.ts";
import { SocketSession, socketAt } from "../transport/socket-session.ts";
import { voiceRefusal } from "./account-voices.ts";
import { WordAssembler } from "./word-timings.ts";

/** The longest that the service allows. */
const IDLE_SECONDS = 180;
/** Errors of the key, the plan or the request, which another try would meet again. */
const HOPELESS = /auth|api_key|quota|payment|permission|invalid|unsupported|not_found|not_exist/i;

interface Settings {
  model: string;
  voice?: string;
  language?: string;
  sampleRate: number;
  voiceSettings?: Record<string, number | boolean>;
}

interface SpeechMessage {
  contextId?: string;
  context_id?: string;
  audio?: string | null;
  alignment?: { chars: string[]; charStartTimesMs: number[]; charDurationsMs: number[] } | null;
  isFinal?: boolean | null;
  error?: string;
  message?: string;
}

/** The multi-context socket, with a context for each passage. */
export class ElevenLabsSession extends SocketSession<SpeechMessage> implements VoiceSession {
  readonly #options: VoiceSessionOptions;
  readonly #voiceSettings: Settings["voiceSettings"];
  #context: { id: string; words: WordAssembler; alignedMs: number; unflushed: boolean; closed: boolean } | undefined;

  constructor(service: Service, settings: Settings, options: VoiceSessionOptions) {
    // Not `auto_mode`, which would speak each word as it came.
    const url = urlOf(service, `/v1/text-to-speech/${settings.voice}/multi-stream-input`, {
      model_id: settings.model,
      output_format: `pcm_${settings.sampleRate}`,
      language_code: settings.language,
      sync_alignment: true,
      inactivity_timeout: IDLE_SECONDS,
    });
    const onFatalError = (error: Error): void => options.onFatalError(voiceRefusal(error) ?? error);
    super(socketAt(service, url), { onFatalError });
    this.#options = options;
    this.#voiceSettings = settings.voiceSettings;
  }

  write(text: string): void {
    if (!this.#context) {
      const id = crypto.randomUUID();
      this.#context = { id, words: new WordAssembler(), alignedMs: 0, unflushed: false, closed: false };
      this.send({ context_id: id, text: " ", voice_settings: this.#voiceSettings });
    }
    this.#context.unflushed = true;
    this.send({ context_id: this.#context.id, text: `${text.trimEnd()} ` });
  }

  flush(): void {
    if (!this.#context?.unflushed) return;
    this.#context.unflushed = false;
    this.send({ context_id: this.#context.id, flush: true });
  }

  end(): void {
    this.flush();
    this.#closeContext();
  }

  /** What has been flushed is still spoken, under an id that is no longer listened to. */
  cancel(): void {
    this.#closeContext();
    this.#context = undefined;
  }

  protected receive(message: SpeechMessage): void {
    const { contextId = message.context_id, audio, alignment, isFinal, error } = message;
    const context = this.#context;
    if (error && (!contextId || contextId === context?.id))
      this.fail(`reported ${error}: ${message.message ?? ""}`, !HOPELESS.test(error));
    if (error || !context || contextId !== context.id) return;
    if (alignment?.chars?.length) {
      // Each alignment counts from its own start.
      const starts = alignment.charStartTimesMs.map((ms) => context.alignedMs + ms);
      const ends = starts.map((ms, i) => ms + (alignment.charDurationsMs[i] ?? 0));
      context.alignedMs = ends.at(-1) ?? context.alignedMs;
      this.#options.onWords(
        context.words.push({
          characters: alignment.chars,
          character_start_times_seconds: starts.map((ms) => ms / 1000),
          character_end_times_seconds: ends.map((ms) => ms / 1000),
        }),
      );
    }
    if (audio) this.#options.onAudio(fromBase64(audio));
    if (!isFinal) return;
    this.#context = undefined;
    this.#options.onWords(context.words.flush());
    this.#options.onDone();
  }

  protected override onEnd(): void {
    this.send({ close_socket: true });
  }

  #closeContext(): void {
    if (!this.#context || this.#context.closed) return;
    this.#context.closed = true;
    this.send({ context_id: this.#context.id, close_context: true });
  }
}
