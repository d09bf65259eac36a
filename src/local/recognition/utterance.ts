import { concatFloats, rms } from "../../audio/pcm.ts";
import type { Recognition, RecognitionRequest } from "./moonshine.ts";
import { FRAME_MS } from "./silero.ts";

/** A segment this long is closed at its next pause, so that the wait for a transcript does not grow with the turn. */
const LONG_SEGMENT_FRAMES = Math.round(4000 / FRAME_MS);
/** Without a pause, it is cut at the quietest moment of its last stretch. */
const MAX_SEGMENT_FRAMES = Math.round(12_000 / FRAME_MS);
const CUT_WINDOW_FRAMES = Math.round(4000 / FRAME_MS);
/** Half a word makes the model guess, and a wrong guess could interrupt the agent. */
const MIN_INTERIM_CONFIDENCE = 0.5;
/** A draft changes the model's rounding, which can tip a close choice. Unclear speech is decoded without one. */
const MIN_DRAFT_CONFIDENCE = 0.5;

/** When the detector doubts that it is speech and the recognizer doubts the words, it is a sneeze or a laugh. */
const DOUBTFUL_SPEECH = 0.75;
const DOUBTFUL_WORDS = 0.45;
/** The detector grows sure of a voice that goes on this long, but not of a crowd's. */
const CROWD_FRAMES = 2000 / FRAME_MS;
const DOUBTFUL_LONG_SPEECH = 0.85;

/** Resolves to undefined if it was aborted, or was not urgent and had to make way. */
export type QueuedRecognize = (
  request: RecognitionRequest,
  options: { urgent: boolean; signal: AbortSignal },
) => Promise<Recognition | undefined>;

interface Transcription {
  text: Promise<string>;
  abort: AbortController;
}

/** The audio and words of one turn. Only its last segment is ever transcribed again. */
export class Utterance {
  /** The best transcript so far. */
  text = "";
  /** Settles when all but the last closed segment are transcribed. Awaiting it keeps a burst from piling up work. */
  caughtUp: Promise<unknown> = Promise.resolve();
  readonly #recognize: QueuedRecognize;
  readonly #ended = new AbortController();
  #closedText = Promise.resolve("");
  #frames: Float32Array[] = [];
  #draft: number[] = [];
  #speech = { probability: 0, frames: 0 };
  #interim: AbortController | undefined;
  /** The transcription of exactly the frames held now. */
  #transcription: Transcription | undefined;

  constructor(recognize: QueuedRecognize) {
    this.#recognize = recognize;
  }

  add(frame: Float32Array): void {
    if (this.#transcription && this.#frames.length >= LONG_SEGMENT_FRAMES) this.#closeSegment(this.#transcription.text);
    else this.#transcription?.abort.abort();
    this.#transcription = undefined;

    this.#frames.push(frame);
    if (this.#frames.length < MAX_SEGMENT_FRAMES) return;
    const rest = this.#frames.splice(quietestFrame(this.#frames));
    // The model ends whatever it is given with a full stop, but this cut was ours.
    this.#closeSegment(this.#startTranscription({ urgent: true }).text.then((text) => text.replace(/\.+$/, "")));
    this.#frames = rest;
  }

  /** The detector's score for a frame that it takes for speech. */
  score(probability: number): void {
    this.#speech.probability += probability;
    this.#speech.frames++;
  }

  /** Brings `text` up to date if the recognizer has nothing better to do. */
  refresh(): void {
    if (this.#interim || this.#transcription) return;
    const { text, abort } = this.#startTranscription({ urgent: false });
    this.#interim = abort;
    const done = (): void => {
      this.#interim = undefined;
    };
    text.then(done, done);
  }

  /** The transcript of everything added so far. */
  transcribe(): Promise<string> {
    this.#transcription ??= this.#startTranscription({ urgent: true });
    return this.#transcription.text;
  }

  discard(): void {
    this.#ended.abort();
  }

  get #soundsDoubtful(): boolean {
    const { probability, frames } = this.#speech;
    return probability < frames * (frames < CROWD_FRAMES ? DOUBTFUL_SPEECH : DOUBTFUL_LONG_SPEECH);
  }

  #closeSegment(text: Promise<string>): void {
    this.caughtUp = this.#closedText;
    this.#closedText = text;
    // A failure surfaces in the next transcript, which is built on this one.
    text.catch(() => {});
    this.#frames = [];
    this.#draft = [];
  }

  #startTranscription({ urgent }: { urgent: boolean }): Transcription {
    this.#interim?.abort();
    const abort = new AbortController();
    const signal = AbortSignal.any([abort.signal, this.#ended.signal]);
    const frames = this.#frames;
    const recognition = this.#recognize({ samples: concatFloats(frames), draft: this.#draft }, { urgent, signal });
    const text = Promise.all([this.#closedText, recognition]).then(([before, heard]) => {
      if (!heard || signal.aborted) return this.text;
      if (frames === this.#frames) this.#draft = heard.confidence >= MIN_DRAFT_CONFIDENCE ? heard.tokens : [];
      const isNoise = heard.confidence < DOUBTFUL_WORDS && this.#soundsDoubtful;
      if (urgent || heard.confidence >= MIN_INTERIM_CONFIDENCE)
        this.text = `${before} ${isNoise ? "" : heard.text}`.trim();
      return this.text;
    });
    return { text, abort };
  }
}

/** Judged with its neighbours, so that a gap between words wins over the closure of a consonant. */
function quietestFrame(frames: Float32Array[]): number {
  const start = frames.length - CUT_WINDOW_FRAMES;
  const levels = frames.slice(start).map(rms);
  const sums = levels.slice(2).map((level, i) => level + (levels[i] as number) + (levels[i + 1] as number));
  return start + 1 + sums.indexOf(Math.min(...sums));
}
