import { allKeyterms } from "../common/keyterms.ts";
import { isEnglish, primaryLanguage } from "../common/language.ts";
import type { Transcriber, TranscriberSession, TranscriberSessionOptions } from "../contracts.ts";
import { DEFAULT_MODELS } from "../settings/catalog.ts";
import { type Service, urlOf } from "../transport/http.ts";
import { socketAt } from "../transport/socket-session.ts";
import { type FluxOptions, FluxSession, fluxQuery } from "./flux-session.ts";
import { type DeepgramOptions, deepgramService } from "./service.ts";

const ENGLISH = "flux-general-en";
const MULTILINGUAL = "flux-general-multi";

export interface DeepgramFluxSTTOptions extends DeepgramOptions, FluxOptions {
  /** A call in another language than English gets `flux-general-multi`. @default "flux-general-en" */
  model?: string;
  language?: string;
}

/** Deepgram's conversational recognizer, which decides for itself when a turn has ended. */
export class DeepgramFluxSTT implements Transcriber {
  readonly #service: Service;
  readonly #options: DeepgramFluxSTTOptions;

  constructor(options: DeepgramFluxSTTOptions) {
    this.#service = deepgramService(options);
    this.#options = options;
  }

  createSession(call: TranscriberSessionOptions = {}): TranscriberSession {
    return openFlux(this.#service, this.#options, call);
  }
}

export function openFlux(
  service: Service,
  options: DeepgramFluxSTTOptions,
  call: TranscriberSessionOptions,
): TranscriberSession {
  const language = call.language ?? options.language;
  const chosen = options.model ?? DEFAULT_MODELS.deepgram.STT;
  const model = chosen === ENGLISH && !isEnglish(language) ? MULTILINGUAL : chosen;
  const hint = model === MULTILINGUAL && language !== "multi" ? primaryLanguage(language) : undefined;
  const url = urlOf(service, "/v2/listen", { model, ...fluxQuery(options, call), language_hint: hint });
  return new ControlledFluxSession(socketAt(service, url), options, call);
}

class ControlledFluxSession extends FluxSession {
  finalize(): void {
    this.send({ type: "ForceEndTurn" });
  }

  configure(settings: { language?: string; keyterms?: string[] }): boolean {
    if ("language" in settings && settings.language !== this.listener.language) return false;
    if ("keyterms" in settings) this.send({ type: "Configure", keyterms: allKeyterms(this.options, settings) });
    return true;
  }

  protected override onEnd(): void {
    this.send({ type: "CloseStream" });
  }
}
