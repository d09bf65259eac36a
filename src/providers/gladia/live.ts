import { MICROPHONE_RATE } from "../../protocol/messages.ts";
import { allKeyterms } from "../common/keyterms.ts";
import { primaryLanguage } from "../common/language.ts";
import type { Transcriber, TranscriberSession, TranscriberSessionOptions } from "../contracts.ts";
import { DEFAULT_MODELS } from "../settings/catalog.ts";
import { failure, hostedService, parseJson, postJson, type Service, upgrade, urlOf } from "../transport/http.ts";
import { SocketSession } from "../transport/socket-session.ts";

/** How long settled words wait for more from a speaker who is said to be still speaking. */
const HOLD_MS = 1500;

export interface GladiaSTTOptions {
  /** Needed unless `baseUrl` is a server that takes none. */
  apiKey?: string;
  /** @default "https://api.gladia.io" */
  baseUrl?: string;
  /** @default "solaria-1" */
  model?: string;
  /** Detected if not given. */
  language?: string;
  keyterms?: string[];
  /** Silence that ends a turn. @default 500 */
  silenceMs?: number;
}

/** Gladia's live recognizer. */
export class GladiaSTT implements Transcriber {
  readonly #service: Service;
  readonly #options: GladiaSTTOptions;

  constructor(options: GladiaSTTOptions) {
    this.#service = hostedService("Gladia", "https://api.gladia.io", options, (key) => ({ "x-gladia-key": key }));
    this.#options = options;
  }

  createSession(call: TranscriberSessionOptions = {}): TranscriberSession {
    return new GladiaSession({ service: this.#service, open: (signal) => this.#open(call, signal) }, call, {
      heartbeat: true,
    });
  }

  async #open(call: TranscriberSessionOptions, signal: AbortSignal): Promise<Response> {
    const [service, options] = [this.#service, this.#options];
    const language = primaryLanguage(call.language ?? options.language);
    const vocabulary = allKeyterms(options, call);
    const settings = {
      encoding: "wav/pcm",
      bit_depth: 16,
      sample_rate: MICROPHONE_RATE,
      channels: 1,
      model: options.model ?? DEFAULT_MODELS.gladia.STT,
      endpointing: (options.silenceMs ?? 500) / 1000,
      maximum_duration_without_endpointing: 30,
      language_config: { languages: language ? [language] : [] },
      messages_config: {
        receive_partial_transcripts: true,
        receive_speech_events: true,
        receive_acknowledgments: true,
      },
      ...(vocabulary.length > 0 && {
        realtime_processing: { custom_vocabulary: true, custom_vocabulary_config: { vocabulary } },
      }),
    };
    const response = await postJson(service, urlOf(service, "/v2/live"), settings, signal);
    const url = parseJson<{ url?: string }>(await response.text())?.url;
    if (!url) throw failure(service, "started a session but gave no address for it", true);
    // The address holds the session's token, and needs no key.
    const session = { name: service.name, baseUrl: url, secret: URL.parse(url)?.searchParams.get("token") ?? url };
    return upgrade(session, urlOf(session, ""), signal);
  }
}

interface GladiaMessage {
  type?: string;
  session_id?: string;
  data?: { is_final?: boolean; utterance?: { text?: string; end?: number } } | null;
}

/** A final transcript is one utterance, and a long turn has several. */
class GladiaSession extends SocketSession<GladiaMessage> {
  #settled: string[] = [];
  #endMs: number | undefined;
  #partial = "";
  #speaking = false;
  #hold: ReturnType<typeof setTimeout> | undefined;

  protected override onEnd(): void {
    clearTimeout(this.#hold);
    this.send({ type: "stop_recording" });
  }

  protected receive({ type, session_id: id, data }: GladiaMessage): void {
    this.requestId ??= id;
    if (type === "speech_start" || type === "speech_end") this.#speaking = type === "speech_start";
    else if (type === "transcript") this.#transcript(data?.utterance?.text?.trim() ?? "", data);
    else return;
    clearTimeout(this.#hold);
    if (this.#partial || this.#settled.length === 0) return;
    // When speech ends, the transcript of its last words may still be on its way.
    if (type === "transcript" && !this.#speaking) this.#endTurn();
    else this.#hold = setTimeout(() => this.#endTurn(), this.#speaking ? HOLD_MS : HOLD_MS / 5);
  }

  #transcript(text: string, data: GladiaMessage["data"]): void {
    if (text && !this.#partial && this.#settled.length === 0) this.listener.onSpeechStart?.(text);
    this.#partial = text || this.#partial;
    if (text) this.listener.onInterim?.([...this.#settled, text].join(" "));
    if (!data?.is_final || !this.#partial) return;
    this.#settled.push(this.#partial);
    this.#partial = "";
    this.#endMs = data.utterance?.end ? data.utterance.end * 1000 : undefined;
  }

  #endTurn(): void {
    this.listener.onUtterance?.(this.#settled.splice(0).join(" "), { endMs: this.#endMs });
  }
}
