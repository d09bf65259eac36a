/** Flux's turn events, which Deepgram, Workers AI and the local engine all speak. */

import { MICROPHONE_RATE } from "../../protocol/messages.ts";
import { allKeyterms } from "../common/keyterms.ts";
import type { TranscriberSessionOptions } from "../contracts.ts";
import { ConfigurationError } from "../errors.ts";
import type { Query } from "../transport/http.ts";
import { SocketSession, type SocketSource } from "../transport/socket-session.ts";

export interface FluxOptions {
  /** Confidence at which a turn ends, from 0.5 up. @default 0.7 */
  eotThreshold?: number;
  /** Confidence at which an eager transcript is given, 0.3 to 0.9. Off by default. */
  eagerEotThreshold?: number;
  /** Silence after which a turn ends whatever the confidence. @default 5000 */
  eotTimeoutMs?: number;
  keyterms?: string[];
  /** Of the audio that is fed. @default 16000 */
  sampleRate?: number;
}

interface FluxMessage {
  type?: string;
  event?: string;
  transcript?: string;
  audio_window_end?: number;
  request_id?: string;
  code?: string;
  description?: string;
}

/** A time on the service's clock as `endMs`, which is counted at the microphone's rate. */
export function endInfo(seconds: number | undefined, sampleRate = MICROPHONE_RATE): { endMs?: number } {
  return seconds ? { endMs: (seconds * 1000 * sampleRate) / MICROPHONE_RATE } : {};
}

export function fluxQuery(options: FluxOptions, call: TranscriberSessionOptions): Query {
  if ((options.eagerEotThreshold ?? 0) > (options.eotThreshold ?? 0.7)) {
    throw new ConfigurationError("Flux's eagerEotThreshold is above its eotThreshold (0.7 by default). Lower it.");
  }
  return {
    encoding: "linear16",
    sample_rate: options.sampleRate ?? MICROPHONE_RATE,
    eot_threshold: options.eotThreshold,
    eager_eot_threshold: options.eagerEotThreshold,
    eot_timeout_ms: options.eotTimeoutMs,
    keyterm: allKeyterms(options, call),
  };
}

/** Sends nothing but audio: Workers AI documents no control messages. */
export class FluxSession extends SocketSession<FluxMessage> {
  protected readonly options: FluxOptions;
  #words = "";

  constructor(source: SocketSource, options: FluxOptions, listener: TranscriberSessionOptions) {
    super(source, listener, { heartbeat: true });
    this.options = options;
  }

  protected receive(message: FluxMessage): void {
    const { listener } = this;
    const text = typeof message.transcript === "string" ? message.transcript.trim() : "";
    this.requestId ??= message.request_id;
    // Workers AI's schema has `event` but no `type`.
    switch (message.event ?? message.type) {
      case "StartOfTurn":
        this.#words = "";
        listener.onSpeechStart?.(text || undefined);
        this.#interim(text);
        break;
      case "Update":
        this.#interim(text);
        break;
      case "EagerEndOfTurn":
        this.#interim(text);
        if (text) listener.onEagerUtterance?.(text);
        break;
      case "TurnResumed":
        listener.onTurnResumed?.();
        // Here alone, no text means that the words are taken back.
        if (text !== this.#words) listener.onInterim?.(text);
        this.#words = text;
        break;
      case "EndOfTurn": {
        const transcript = text || this.#words;
        this.#words = "";
        listener.onUtterance?.(transcript, endInfo(message.audio_window_end, this.options.sampleRate));
        break;
      }
      // A new session takes the refused settings in its address, where they work or are refused with a reason.
      case "ConfigureFailure":
      case "Error":
        this.fail(`reported ${message.code ?? message.type}: ${message.description ?? ""}`, true);
        break;
    }
  }

  #interim(text: string): void {
    if (!text || text === this.#words) return;
    this.#words = text;
    this.listener.onInterim?.(text);
  }
}
