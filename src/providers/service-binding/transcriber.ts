import { allKeyterms } from "../common/keyterms.ts";
import type { Transcriber, TranscriberSession, TranscriberSessionOptions } from "../contracts.ts";
import { type Service, urlOf } from "../transport/http.ts";
import { SocketSession, socketAt } from "../transport/socket-session.ts";
import { boundService, type ServiceBinding } from "./service.ts";

/** A transcriber in a Worker of your own. Its contract is in docs/adapters.md. */
export class ServiceBindingSTT implements Transcriber {
  readonly #service: Service;
  readonly #options: { language?: string; keyterms?: string[] };

  constructor(binding: ServiceBinding, options: { language?: string; keyterms?: string[] } = {}) {
    this.#service = boundService(binding);
    this.#options = options;
  }

  createSession(call: TranscriberSessionOptions = {}): TranscriberSession {
    const service = this.#service;
    const language = call.language ?? this.#options.language;
    const url = urlOf(service, "/transcribe", { language, keyterm: allKeyterms(this.#options, call) });
    return new BoundSession(socketAt(service, url), call);
  }
}

interface BoundMessage {
  type?: string;
  text?: unknown;
  endMs?: number;
  message?: string;
  retryable?: boolean;
}

class BoundSession extends SocketSession<BoundMessage> {
  #words = "";

  finalize(): void {
    this.send({ type: "finalize" });
  }

  protected receive(message: BoundMessage): void {
    const { listener } = this;
    const text = (typeof message.text === "string" && message.text.trim()) || this.#words;
    if (message.type === "interim" || message.type === "eager") this.#words = text;
    if (message.type === "final") this.#words = "";
    switch (message.type) {
      case "alive":
        listener.onActivity?.();
        break;
      case "speech_start":
        listener.onSpeechStart?.();
        break;
      case "interim":
        if (text) listener.onInterim?.(text);
        break;
      case "eager":
        if (text) listener.onEagerUtterance?.(text);
        break;
      case "resumed":
        listener.onTurnResumed?.();
        break;
      case "final":
        listener.onUtterance?.(text, { endMs: message.endMs });
        break;
      case "error":
        this.fail(`reported: ${message.message}`, message.retryable !== false);
        break;
    }
  }
}
