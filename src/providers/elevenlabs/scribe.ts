import { Buffer } from "node:buffer";
import { MICROPHONE_BYTES_PER_MS, MICROPHONE_RATE } from "../../protocol/messages.ts";
import { sameWords } from "../../text/words.ts";
import { allKeyterms, keytermsWithin } from "../common/keyterms.ts";
import { primaryLanguage } from "../common/language.ts";
import type { Transcriber, TranscriberSession, TranscriberSessionOptions } from "../contracts.ts";
import { DEFAULT_MODELS } from "../settings/catalog.ts";
import { type Service, urlOf } from "../transport/http.ts";
import { SocketSession, socketAt } from "../transport/socket-session.ts";
import { type ElevenLabsOptions, elevenLabsService } from "./service.ts";

const KEYTERM_LIMITS = { count: 50, charsEach: 20 };
/** The longest chunk that the service's guide advises. */
const MAX_CHUNK_BYTES = 1000 * MICROPHONE_BYTES_PER_MS;
const FINAL_ERRORS = [
  "auth_error",
  "quota_exceeded",
  "unaccepted_terms",
  "input_error",
  "invalid_request",
  "chunk_size_exceeded",
];

export interface ElevenLabsScribeSTTOptions extends ElevenLabsOptions {
  /** @default "scribe_v2_realtime" */
  model?: string;
  /** Detected if not given. */
  language?: string;
  keyterms?: string[];
  /** Silence that ends a turn, 300 to 3000. @default 600 */
  silenceMs?: number;
}

/** ElevenLabs' streaming recognizer. */
export class ElevenLabsScribeSTT implements Transcriber {
  readonly #service: Service;
  readonly #options: ElevenLabsScribeSTTOptions;

  constructor(options: ElevenLabsScribeSTTOptions) {
    this.#service = elevenLabsService(options);
    this.#options = options;
  }

  createSession(call: TranscriberSessionOptions = {}): TranscriberSession {
    const [service, options] = [this.#service, this.#options];
    const keyterms = keytermsWithin("Scribe", allKeyterms(options, call), KEYTERM_LIMITS);
    const url = urlOf(service, "/v1/speech-to-text/realtime", {
      model_id: options.model ?? DEFAULT_MODELS.elevenlabs.STT,
      audio_format: `pcm_${MICROPHONE_RATE}`,
      commit_strategy: "vad",
      vad_silence_threshold_secs: (options.silenceMs ?? 600) / 1000,
      language_code: primaryLanguage(call.language ?? options.language),
      keyterms,
    });
    return new ScribeSession(socketAt(service, url), call, { greets: true });
  }
}

interface ScribeMessage {
  message_type?: string;
  session_id?: string;
  text?: string;
  error?: string;
}

/** It never calls `onActivity`: Scribe says nothing during noise, so its silence proves nothing. */
class ScribeSession extends SocketSession<ScribeMessage> {
  #words = "";
  /** Scribe goes on sending the last turn's words as partials. If they are really said again, the commit tells. */
  #stale: string[] = [];

  override feed(chunk: ArrayBuffer): void {
    const bytes = Buffer.from(chunk);
    for (let at = 0; at < bytes.length; at += MAX_CHUNK_BYTES) {
      this.#sendAudio(bytes.toString("base64", at, at + MAX_CHUNK_BYTES), false);
    }
  }

  finalize(): void {
    this.#sendAudio("", true);
  }

  protected receive({ message_type: type = "", ...message }: ScribeMessage): void {
    const text = message.text?.trim() ?? "";
    if (type === "session_started") {
      this.requestId = message.session_id;
      this.greeted();
    } else if (type === "partial_transcript" && text) {
      this.#partial(text);
    } else if (type === "committed_transcript") {
      const transcript = text || this.#words;
      if (!transcript) return;
      [this.#stale, this.#words] = [[transcript, this.#words], ""];
      this.listener.onUtterance?.(transcript);
    } else if (message.error !== undefined && type !== "commit_throttled") {
      this.fail(`reported ${type}: ${message.error}`, !FINAL_ERRORS.includes(type));
    }
  }

  #partial(text: string): void {
    const repeated = this.#words ? text === this.#words : this.#stale.some((old) => old && sameWords(old, text));
    if (repeated) return;
    if (!this.#words) this.listener.onSpeechStart?.(text);
    this.#words = text;
    this.listener.onInterim?.(text);
  }

  #sendAudio(base64: string, commit: boolean): void {
    this.send({ message_type: "input_audio_chunk", audio_base_64: base64, commit, sample_rate: MICROPHONE_RATE });
  }
}
