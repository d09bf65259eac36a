/** Makes a streaming transcriber of a recognizer that takes a file at a time. */
import { SampleAligner } from "../../audio/pcm.ts";
import { encodeWav } from "../../audio/wav.ts";
import { MICROPHONE_RATE } from "../../protocol/messages.ts";
import { allKeyterms } from "../common/keyterms.ts";
import type { Transcriber, TranscriberSession, TranscriberSessionOptions } from "../contracts.ts";
import { Attempt } from "../resilience/attempt.ts";
import { asError } from "../resilience/retryable.ts";
import { type EndpointEvent, Endpointer, type EndpointerOptions } from "./endpointer.ts";

const DEADLINE = { ms: 8000, message: "The recognizer gave no transcript in 8 s" };

export interface RecognitionSettings {
  language?: string;
  keyterms?: string[];
}

/** Transcribes one 16 kHz WAV file. */
export type Recognizer = (
  wav: Uint8Array<ArrayBuffer>,
  options: RecognitionSettings & { signal: AbortSignal },
) => Promise<string>;

/** Judges from 16 kHz audio that ends in a pause whether the speaker has finished. */
export type TurnDetector = (audio: Int16Array, signal: AbortSignal) => Promise<boolean>;

export interface EndpointedSTTOptions extends EndpointerOptions, RecognitionSettings {
  /** Ends a finished turn sooner and an unfinished one later. If it fails or is late, silence decides. */
  turnDetector?: TurnDetector;
  /** Transcribes at each pause, for captions and a quicker reply, at the price of more requests. @default true */
  eager?: boolean;
}

export class EndpointedSTT implements Transcriber {
  readonly #recognize: Recognizer;
  readonly #options: EndpointedSTTOptions;

  constructor(recognize: Recognizer, options: EndpointedSTTOptions = {}) {
    this.#recognize = recognize;
    this.#options = options;
  }

  createSession(listener: TranscriberSessionOptions = {}): TranscriberSession {
    return new EndpointedSession(this.#recognize, this.#options, listener);
  }
}

/** The work started at one pause. */
interface Draft {
  transcript?: Promise<string>;
  work: AbortController;
  eagerGiven: boolean;
}

class EndpointedSession implements TranscriberSession {
  readonly #recognize: Recognizer;
  readonly #options: EndpointedSTTOptions;
  readonly #listener: TranscriberSessionOptions;
  readonly #endpointer: Endpointer;
  readonly #aligner = new SampleAligner();
  readonly #closing = new AbortController();
  #settings: RecognitionSettings;
  /** The latest draft of the open utterance, and whether the pause that it was made at still lasts. */
  #draft: Draft | undefined;
  #paused = false;
  /** Finals are given in the order spoken, whichever request returns first. */
  #finals: Promise<void> = Promise.resolve();

  constructor(recognize: Recognizer, options: EndpointedSTTOptions, listener: TranscriberSessionOptions) {
    this.#recognize = recognize;
    this.#options = options;
    this.#settings = this.#listener = listener;
    this.#endpointer = new Endpointer(options);
  }

  feed(chunk: ArrayBuffer): void {
    if (this.#closing.signal.aborted) return;
    // There is no socket to go silent, and each request has its own deadline.
    this.#listener.onActivity?.();
    this.#handle(this.#endpointer.push(this.#aligner.push(new Uint8Array(chunk))));
  }

  finalize(): void {
    this.#handle(this.#endpointer.end());
  }

  configure(settings: RecognitionSettings): boolean {
    this.#settings = { ...this.#settings, ...settings };
    return true;
  }

  close(): void {
    this.#closing.abort();
  }

  #handle(events: EndpointEvent[]): void {
    for (const event of events) {
      if (this.#closing.signal.aborted) return;
      if (event.type === "start") this.#listener.onSpeechStart?.();
      else if (event.type === "pause") this.#pause(event.audio);
      else if (event.type === "end") this.#end(event.audio, event.endMs);
      else if (event.type === "resume") {
        this.#paused = false;
        if (this.#draft?.eagerGiven) this.#listener.onTurnResumed?.();
      }
    }
  }

  async #pause(audio: Int16Array): Promise<void> {
    const draft: Draft = { work: new AbortController(), eagerGiven: false };
    this.#draft?.work.abort();
    [this.#draft, this.#paused] = [draft, true];
    const signal = AbortSignal.any([draft.work.signal, this.#closing.signal]);
    const isLatest = (): boolean => this.#draft === draft && !signal.aborted;
    // Replayed audio comes all at once, and its pauses are over before this wait is.
    await undefined;
    if (!isLatest() || !this.#paused) return;
    this.#options.turnDetector?.(audio, signal).then(
      (complete) => {
        if (!isLatest() || !this.#paused) return;
        if (complete) this.finalize();
        else this.#endpointer.extend();
      },
      () => {},
    );
    if (this.#options.eager === false) return;
    draft.transcript = this.#transcribe(audio, signal);
    const [text] = await Promise.all([draft.transcript.catch(() => ""), this.#finals]);
    if (!text || !isLatest()) return;
    this.#listener.onInterim?.(text);
    draft.eagerGiven = this.#paused;
    if (this.#paused) this.#listener.onEagerUtterance?.(text);
  }

  #end(audio: Int16Array, endMs: number): void {
    const { signal } = this.#closing;
    const draft = this.#draft;
    const reused = this.#paused ? draft?.transcript : undefined;
    if (!reused) draft?.work.abort();
    [this.#draft, this.#paused] = [undefined, false];
    const transcript = reused ?? this.#transcribe(audio, signal);
    transcript.catch(() => {});
    this.#finals = this.#finals
      .then(async () => {
        const text = await transcript;
        if (signal.aborted) return;
        // The whole utterance outranks a draft of its beginning.
        if (!text) this.#listener.onInterim?.("");
        this.#listener.onUtterance?.(text, { endMs });
        // The next utterance began while this one was being transcribed.
        if (this.#endpointer.inUtterance) this.#listener.onSpeechStart?.();
      })
      .catch((error) => {
        if (signal.aborted) return;
        this.close();
        this.#listener.onFatalError?.(asError(error));
      });
  }

  async #transcribe(audio: Int16Array, signal: AbortSignal): Promise<string> {
    const attempt = new Attempt(signal);
    const language = this.#settings.language ?? this.#options.language;
    const options = { language, keyterms: allKeyterms(this.#options, this.#settings), signal: attempt.signal };
    try {
      return (await attempt.wait(this.#recognize(encodeWav(audio, MICROPHONE_RATE), options), DEADLINE)).trim();
    } finally {
      attempt.release();
    }
  }
}
