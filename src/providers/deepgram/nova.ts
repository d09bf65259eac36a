import type { Transcriber, TranscriberSession, TranscriberSessionOptions } from "../contracts.ts";
import { type Service, urlOf } from "../transport/http.ts";
import { socketAt } from "../transport/socket-session.ts";
import { type NovaOptions, NovaSession, novaQuery } from "./nova-session.ts";
import { type DeepgramOptions, deepgramService } from "./service.ts";

export interface DeepgramNovaSTTOptions extends DeepgramOptions, NovaOptions {
  /** @default "nova-3" */
  model?: string;
}

/** Deepgram's general recognizer, in many languages. A silence ends the turn. */
export class DeepgramNovaSTT implements Transcriber {
  readonly #service: Service;
  readonly #options: DeepgramNovaSTTOptions;

  constructor(options: DeepgramNovaSTTOptions) {
    this.#service = deepgramService(options);
    this.#options = options;
  }

  createSession(call: TranscriberSessionOptions = {}): TranscriberSession {
    const service = this.#service;
    const { model = "nova-3" } = this.#options;
    const { keyterm, ...query } = novaQuery(this.#options, call);
    // Models before Nova-3 refuse `keyterm`, and Nova-3 refuses `keywords`.
    const terms = /^(nova(-2|-general|$)|enhanced|base)/.test(model) ? { keywords: keyterm } : { keyterm };
    const url = urlOf(service, "/v1/listen", { model, ...query, ...terms });
    return new NovaSession(socketAt(service, url), this.#options, call);
  }
}
