import { fromBase64 } from "../common/base64.ts";
import type { VoiceSession, VoiceSessionOptions } from "../contracts.ts";
import { isRetryableStatus } from "../resilience/retryable.ts";
import { type Service, urlOf } from "../transport/http.ts";
import { SocketSession, socketAt } from "../transport/socket-session.ts";
import { type CartesiaError, describeError } from "./service.ts";

interface SpeechMessage extends CartesiaError {
  type?: string;
  context_id?: string | null;
  data?: string;
  word_timestamps?: { words: string[]; start: number[]; end: number[] } | null;
}

/** Cartesia's speech socket, with a context for each passage. */
export class CartesiaSession extends SocketSession<SpeechMessage, VoiceSessionOptions> implements VoiceSession {
  readonly #fields: Record<string, unknown>;
  #context: { id: string; hasSpoken: boolean } | undefined;

  /** `fields` go in every message of a context, unchanged. */
  constructor(service: Service, fields: Record<string, unknown>, options: VoiceSessionOptions) {
    super(socketAt(service, urlOf(service, "/tts/websocket")), options);
    this.#fields = fields;
  }

  write(text: string): void {
    this.#input({ transcript: text, continue: true });
  }

  flush(): void {
    this.#input({ transcript: "", continue: true, flush: true });
  }

  end(): void {
    this.#input({ transcript: "", continue: false });
  }

  cancel(): void {
    if (this.#context) this.send({ context_id: this.#context.id, cancel: true });
    this.#context = undefined;
  }

  protected receive(message: SpeechMessage): void {
    const { type, context_id: id, data, word_timestamps: times } = message;
    const context = this.#context;
    if (type === "error" && (!id || id === context?.id)) this.#refused(message);
    if (!context || id !== context.id) return;
    if (type === "chunk" && data) {
      context.hasSpoken = true;
      this.listener.onAudio(fromBase64(data));
    } else if (type === "timestamps" && times) {
      const ms = (seconds = 0): number => Math.round(seconds * 1000);
      this.listener.onWords(
        times.words.map((word, i) => ({ word, startMs: ms(times.start[i]), endMs: ms(times.end[i]) })),
      );
    } else if (type === "done") {
      this.#context = undefined;
      this.listener.onDone();
    }
  }

  protected override onEnd(): void {
    this.cancel();
  }

  #input(input: Record<string, unknown>): void {
    this.#context ??= { id: crypto.randomUUID(), hasSpoken: false };
    this.send({ ...this.#fields, context_id: this.#context.id, ...input });
  }

  #refused(error: CartesiaError): void {
    const { status_code: status = 500 } = error;
    this.requestId = error.request_id;
    // A context that has spoken had the right settings. It expires a second after its last audio, and a new one works.
    const retryable = isRetryableStatus(status) || this.#context?.hasSpoken === true;
    this.fail(`reported ${status} ${describeError(error)}`, retryable, status);
  }
}
