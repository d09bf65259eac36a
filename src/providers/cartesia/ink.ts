import { MICROPHONE_RATE } from "../../protocol/messages.ts";
import { allKeyterms, keytermsWithin } from "../common/keyterms.ts";
import { isEnglish, unsupportedLanguage } from "../common/language.ts";
import type { Transcriber, TranscriberSession, TranscriberSessionOptions } from "../contracts.ts";
import { ConfigurationError } from "../errors.ts";
import { isRetryableStatus } from "../resilience/retryable.ts";
import { DEFAULT_MODELS } from "../settings/catalog.ts";
import { type Service, urlOf } from "../transport/http.ts";
import { SocketSession, socketAt } from "../transport/socket-session.ts";
import { type CartesiaError, type CartesiaOptions, cartesiaService, describeError } from "./service.ts";

/** No message ends a turn, so a turn is finalized with two seconds of silence, which this must fit in. */
const MAX_SILENCE_MS = 1800;

export interface CartesiaInkSTTOptions extends CartesiaOptions {
  /** @default "ink-2" */
  model?: string;
  keyterms?: string[];
  /** The likelihood of more speech under which an eager transcript is given, 0.3 to 0.6. @default 0.4 */
  eagerEndThreshold?: number;
  /** The likelihood under which a turn ends, 0.05 to 0.5. @default 0.2 */
  endThreshold?: number;
  /** Silence that ends a turn however unfinished it sounds, 640 to 11200. @default 1800 */
  maxSilenceMs?: number;
}

/** Cartesia's recognizer for English, which decides for itself when a turn has ended. */
export class CartesiaInkSTT implements Transcriber {
  readonly #service: Service;
  readonly #options: CartesiaInkSTTOptions;

  constructor(options: CartesiaInkSTTOptions) {
    if ((options.endThreshold ?? 0.2) >= (options.eagerEndThreshold ?? 0.4)) {
      throw new ConfigurationError("Ink's endThreshold must be below its eagerEndThreshold (0.4 by default).");
    }
    this.#service = cartesiaService(options);
    this.#options = options;
  }

  createSession(call: TranscriberSessionOptions = {}): TranscriberSession {
    const [service, options] = [this.#service, this.#options];
    const { language } = call;
    if (!isEnglish(language)) throw unsupportedLanguage("Cartesia Ink", language, "Add another transcriber to STT.");
    const url = urlOf(service, "/stt/turns/websocket", {
      model: options.model ?? DEFAULT_MODELS.cartesia.STT,
      encoding: "pcm_s16le",
      sample_rate: MICROPHONE_RATE,
      turn_eager_end_threshold: options.eagerEndThreshold,
      turn_end_threshold: options.endThreshold,
      turn_end_timeout_ms: options.maxSilenceMs ?? MAX_SILENCE_MS,
      keyterm: keytermsWithin(service.name, allKeyterms(options, call), { count: 100, charsInAll: 1200 }),
    });
    return new InkSession(socketAt(service, url), call, { greets: true });
  }
}

interface InkMessage extends CartesiaError {
  type?: string;
  transcript?: string;
}

/** It never calls `onActivity`: Ink says nothing between turns, so its silence proves nothing. */
class InkSession extends SocketSession<InkMessage> {
  #words = "";

  protected override onEnd(): void {
    this.send({ type: "close" });
  }

  protected receive(message: InkMessage): void {
    const { listener } = this;
    const text = typeof message.transcript === "string" ? message.transcript.trim() : "";
    this.requestId ??= message.request_id;
    switch (message.type) {
      case "connected":
        this.greeted();
        break;
      case "turn.start":
        listener.onSpeechStart?.();
        break;
      case "turn.update":
        this.#interim(text);
        break;
      case "turn.eager_end":
        this.#interim(text);
        if (text) listener.onEagerUtterance?.(text);
        break;
      case "turn.resume":
        listener.onTurnResumed?.();
        break;
      case "turn.end": {
        const transcript = text || this.#words;
        this.#words = "";
        listener.onUtterance?.(transcript);
        break;
      }
      case "error":
        this.fail(`reported ${describeError(message)}`, isRetryableStatus(message.status_code ?? 500));
        break;
    }
  }

  #interim(text: string): void {
    if (!text || text === this.#words) return;
    this.#words = text;
    this.listener.onInterim?.(text);
  }
}
