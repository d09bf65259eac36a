/** Nova's segments, joined into turns. Deepgram and Workers AI both speak this. */

import { MICROPHONE_RATE } from "../../protocol/messages.ts";
import { joinUtterances } from "../../text/words.ts";
import { allKeyterms } from "../common/keyterms.ts";
import type { TranscriberSessionOptions } from "../contracts.ts";
import type { Query } from "../transport/http.ts";
import { SocketSession, type SocketSource } from "../transport/socket-session.ts";
import { endInfo } from "./flux-session.ts";

/** Checked this often, so at most twice this passes in silence; the service hangs up at ten seconds. */
const KEEP_ALIVE_MS = 2500;
/** `Finalize` is not always answered. */
const FINALIZE_WAIT_MS = 1000;

export interface NovaOptions {
  /** @default "en" */
  language?: string;
  /** Silence that ends a turn. @default 300 */
  endpointingMs?: number;
  /** A gap between words that ends a turn when noise hides the silence. @default 1000 */
  utteranceEndMs?: number;
  /** @default true */
  smartFormat?: boolean;
  /** @default true */
  punctuate?: boolean;
  keyterms?: string[];
  /** Of the audio that is fed. @default 16000 */
  sampleRate?: number;
}

interface Alternative {
  transcript?: string;
  words?: { word?: string; punctuated_word?: string; start?: number; end?: number }[];
}

/** Words that have been shown and are not final. Times are seconds of this socket's audio. */
interface Interim {
  text: string;
  /** All of its result, with any words that an earlier turn has had. */
  transcript: string;
  lastWordStart: number;
  end: number;
}

interface NovaMessage {
  type?: string;
  start?: number;
  duration?: number;
  is_final?: boolean;
  speech_final?: boolean;
  from_finalize?: boolean;
  channel?: { alternatives?: Alternative[] };
  last_word_end?: number;
  description?: string;
  err_msg?: string;
}

export function novaQuery(options: NovaOptions, call: TranscriberSessionOptions): Query {
  return {
    encoding: "linear16",
    sample_rate: options.sampleRate ?? MICROPHONE_RATE,
    language: call.language ?? options.language ?? "en",
    interim_results: true,
    vad_events: true,
    endpointing: options.endpointingMs ?? 300,
    utterance_end_ms: options.utteranceEndMs ?? 1000,
    smart_format: options.smartFormat ?? true,
    punctuate: options.punctuate ?? true,
    keyterm: allKeyterms(options, call),
  };
}

export class NovaSession extends SocketSession<NovaMessage> {
  readonly #sampleRate: number | undefined;
  readonly #keepAlive = setInterval(() => {
    if (!this.#fed) this.send({ type: "KeepAlive" });
    this.#fed = false;
  }, KEEP_ALIVE_MS);
  #fed = false;
  #finalizing: ReturnType<typeof setTimeout> | undefined;
  #segments: string[] = [];
  #interim: Interim | undefined;
  /** Given as a turn before it was final. Results repeat its words until one is. */
  #given: Interim | undefined;
  /** Seconds of this socket's audio: where the last settled words start, and how far settled results reach. */
  #wordsStart = 0;
  #settledEnd = 0;

  constructor(source: SocketSource, options: NovaOptions, listener: TranscriberSessionOptions) {
    super(source, listener, { heartbeat: true });
    this.#sampleRate = options.sampleRate;
  }

  override feed(chunk: ArrayBuffer): void {
    this.#fed ||= chunk.byteLength > 0;
    super.feed(chunk);
  }

  finalize(): void {
    this.send({ type: "Finalize" });
    clearTimeout(this.#finalizing);
    this.#finalizing = setTimeout(() => {
      // Unsettled words will come again in a final result, and must not be given twice.
      if (!this.#interim) this.#endTurn();
    }, FINALIZE_WAIT_MS);
  }

  protected override onEnd(): void {
    clearInterval(this.#keepAlive);
    clearTimeout(this.#finalizing);
    this.send({ type: "CloseStream" });
  }

  protected receive(message: NovaMessage): void {
    // SpeechStarted is left out: any noise sets it off.
    if (message.type === "Results") this.#result(message);
    else if (message.type === "Error") this.fail(`reported: ${message.description ?? message.err_msg}`, true);
    else if (message.type === "UtteranceEnd") this.#utteranceEnd(message.last_word_end ?? Number.POSITIVE_INFINITY);
  }

  /** It can come late, and then says nothing of the words that began after `lastWordEnd`. */
  #utteranceEnd(lastWordEnd: number): void {
    const interim = this.#interim;
    if (interim && lastWordEnd > interim.lastWordStart) {
      this.#segments.push(interim.text);
      [this.#interim, this.#given, this.#settledEnd] = [undefined, interim, interim.end];
      this.#endTurn();
    } else if (this.#segments.length > 0 && lastWordEnd > this.#wordsStart) this.#endTurn();
  }

  #result(message: NovaMessage): void {
    const { transcript = "", words = [] } = message.channel?.alternatives?.[0] ?? {};
    const text = withoutGiven(transcript.trim(), words, this.#given);
    const end = (message.start ?? 0) + (message.duration ?? 0);
    const ends = message.speech_final || message.from_finalize;
    if (text && !this.#interim && this.#segments.length === 0) this.listener.onSpeechStart?.(text);
    if (message.is_final || ends) {
      // A turn that ends empty keeps the words that were last shown.
      const settled = text || (ends && this.#segments.length === 0 ? (this.#interim?.text ?? "") : "");
      if (settled) {
        this.#segments.push(settled);
        this.#wordsStart = words[0]?.start ?? message.start ?? 0;
      }
      if (text || ends) this.#interim = undefined;
      [this.#given, this.#settledEnd] = [undefined, end];
    } else if (text) {
      const last = words.at(-1);
      const lastWordStart = last?.start ?? message.start ?? 0;
      this.#interim = { text, transcript: transcript.trim(), lastWordStart, end: last?.end ?? end };
    }
    if (ends) this.#endTurn();
    else if (text) this.listener.onInterim?.([...this.#segments, this.#interim?.text].join(" ").trim());
  }

  #endTurn(): void {
    clearTimeout(this.#finalizing);
    const transcript = this.#segments.splice(0).join(" ");
    if (transcript) this.listener.onUtterance?.(transcript, endInfo(this.#settledEnd, this.#sampleRate));
  }
}

/** By the times of the words if there are any, because a final result may spell them differently. */
function withoutGiven(transcript: string, words: NonNullable<Alternative["words"]>, given?: Interim): string {
  if (!given) return transcript;
  if (words.length === 0) return transcript.replace(given.transcript, "").trim();
  const later = words.filter(({ start = 0 }) => start >= given.end);
  if (later.length === words.length) return transcript;
  return later.map((word) => word.punctuated_word ?? word.word ?? "").reduce(joinUtterances, "");
}
