import { MICROPHONE_RATE } from "../../protocol/messages.ts";
import { allKeyterms, keytermsWithin } from "../common/keyterms.ts";
import { primaryLanguage, unsupportedLanguage } from "../common/language.ts";
import type { Transcriber, TranscriberSession, TranscriberSessionOptions } from "../contracts.ts";
import { DEFAULT_MODELS } from "../settings/catalog.ts";
import { hostedService, type Service, urlOf } from "../transport/http.ts";
import { SocketSession, type SocketSource, socketAt } from "../transport/socket-session.ts";
import { Frames } from "./frames.ts";

const ENGLISH = "universal-streaming-english";
const MULTILINGUAL = "universal-streaming-multilingual";
const MULTILINGUAL_LANGUAGES = ["en", "es", "fr", "de", "it", "pt"];
const MAX_CONTEXT_CHARS = 1750;
/** A bad key or balance, a bad message, and a bad frame. The same codes also stand for faults that pass. */
const FINAL_ERRORS = [1008, 3006, 3007];
const PASSING = /too many|inactivity/i;
const TOO_FAST = /transmission rate/i;

export interface AssemblyAISTTOptions {
  /** Needed unless `baseUrl` is a server that takes none. */
  apiKey?: string;
  /** @default "https://streaming.assemblyai.com" */
  baseUrl?: string;
  /** @default "universal-3-6-pro" */
  model?: string;
  /** Detected if not given. */
  language?: string;
  keyterms?: string[];
  /** Silence that ends a turn that sounds finished. @default 200 */
  minSilenceMs?: number;
  /** Silence that ends any turn. @default 1000 */
  maxSilenceMs?: number;
}

/** AssemblyAI's streaming recognizer. */
export class AssemblyAISTT implements Transcriber {
  readonly #service: Service;
  readonly #options: AssemblyAISTTOptions;
  /** A replay goes out at once, until the service has refused one for its speed. */
  #paced = false;

  constructor(options: AssemblyAISTTOptions) {
    this.#service = hostedService("AssemblyAI", "https://streaming.assemblyai.com", options, (key) => ({
      Authorization: key,
    }));
    this.#options = options;
  }

  createSession(call: TranscriberSessionOptions = {}): TranscriberSession {
    const [service, options] = [this.#service, this.#options];
    const tag = call.language ?? options.language;
    const model = modelFor(options.model ?? DEFAULT_MODELS.assemblyai.STT, tag);
    const pro = model.includes("-pro");
    const language = tag === "multi" ? undefined : primaryLanguage(tag);
    const keyterms = (settings: { keyterms?: string[] }): string[] =>
      keytermsWithin(service.name, allKeyterms(options, settings), { count: 100, charsEach: 50 });
    const terms = keyterms(call);
    const url = urlOf(service, "/v3/ws", {
      speech_model: model,
      encoding: "pcm_s16le",
      sample_rate: MICROPHONE_RATE,
      min_turn_silence: options.minSilenceMs ?? 200,
      max_turn_silence: options.maxSilenceMs ?? 1000,
      // Otherwise a long turn may show no words, and pass for a dead session.
      continuous_partials: pro || undefined,
      language_codes: pro && language ? JSON.stringify([language]) : undefined,
      keyterms_prompt: terms.length > 0 ? JSON.stringify(terms) : undefined,
    });
    return new AssemblyAISession(socketAt(service, url), call, {
      pro,
      keyterms,
      paced: this.#paced,
      onTooFast: () => {
        this.#paced = true;
      },
    });
  }
}

function modelFor(chosen: string, tag: string | undefined): string {
  const language = primaryLanguage(tag) ?? "en";
  if (language === "en" || (chosen !== ENGLISH && chosen !== MULTILINGUAL)) return chosen;
  if (language === "multi" || MULTILINGUAL_LANGUAGES.includes(language)) return MULTILINGUAL;
  throw unsupportedLanguage(
    "AssemblyAI's Universal Streaming",
    tag,
    `Use assemblyai:${DEFAULT_MODELS.assemblyai.STT}.`,
  );
}

interface AssemblyAIMessage {
  type?: string;
  id?: string;
  turn_order?: number;
  transcript?: string;
  end_of_turn?: boolean;
  words?: { text?: string; end?: number; word_is_final?: boolean }[];
  error_code?: number;
  error?: string;
}

interface SessionSettings {
  pro: boolean;
  paced: boolean;
  keyterms(settings: { keyterms?: string[] }): string[];
  onTooFast(): void;
}

/** It never calls `onActivity`: the service's heartbeat is no quicker than the watchdog's deadline. */
class AssemblyAISession extends SocketSession<AssemblyAIMessage> {
  readonly #settings: SessionSettings;
  readonly #frames: Frames;
  #started = false;
  #words = "";
  #endedTurn = -1;

  constructor(source: SocketSource, listener: TranscriberSessionOptions, settings: SessionSettings) {
    super(source, listener, { greets: true });
    this.#settings = settings;
    this.#frames = new Frames((frame) => this.send(frame), settings);
  }

  override feed(chunk: ArrayBuffer): void {
    this.#frames.audio(chunk);
  }

  finalize(): void {
    this.#frames.afterAudio({ type: "ForceEndpoint" });
  }

  configure(settings: { language?: string; keyterms?: string[] }): boolean {
    if ("language" in settings && settings.language !== this.listener.language) return false;
    if (!("keyterms" in settings)) return true;
    const terms = this.#settings.keyterms(settings);
    // An empty list is not documented to clear the terms.
    if (terms.length > 0) this.send({ type: "UpdateConfiguration", keyterms_prompt: terms });
    return terms.length > 0;
  }

  updateAgentContext(text: string): void {
    const context = [...text].slice(-MAX_CONTEXT_CHARS).join("");
    if (this.#settings.pro && context) this.send({ type: "UpdateConfiguration", agent_context: context });
  }

  protected override onEnd(): void {
    this.#frames.stop();
    // A session that is not terminated goes on being billed.
    this.send({ type: "Terminate" });
  }

  protected receive(message: AssemblyAIMessage): void {
    const { type, error, error_code: code = 0 } = message;
    if (error !== undefined) {
      const tooFast = TOO_FAST.test(error);
      if (tooFast) this.#settings.onTooFast();
      this.fail(`reported ${code}: ${error}`, tooFast || PASSING.test(error) || !FINAL_ERRORS.includes(code));
    } else if (type === "Begin") {
      this.requestId = message.id;
      this.greeted();
    } else if (type === "SpeechStarted") this.#start();
    else if (type === "Turn") this.#turn(message);
  }

  #turn({ turn_order: order, transcript, end_of_turn: ended, words }: AssemblyAIMessage): void {
    // A turn may end twice, the second time with punctuation.
    if (order !== undefined && order <= this.#endedTurn) return;
    // Universal Streaming keeps its newest word out of the transcript until that word is settled.
    const unsettled = this.#settings.pro || ended ? [] : (words ?? []).filter((word) => word.word_is_final === false);
    const text = [transcript, ...unsettled.map((word) => word.text)].join(" ").trim() || this.#words;
    if (text) this.#start(text);
    if (!ended) {
      if (text !== this.#words) this.listener.onInterim?.(text);
      this.#words = text;
      return;
    }
    const [started, endMs] = [this.#started, words?.at(-1)?.end];
    [this.#started, this.#words, this.#endedTurn] = [false, "", order ?? this.#endedTurn];
    if (started) this.listener.onUtterance?.(text, endMs ? { endMs: this.#frames.fedMs(endMs) } : {});
  }

  #start(text?: string): void {
    if (this.#started) return;
    this.#started = true;
    this.listener.onSpeechStart?.(text);
  }
}
