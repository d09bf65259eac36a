/** Takes a voice's leading silence off its audio, and makes the silence at the end suit the punctuation. No I/O. */
import { concatSamples, pcmToFloat, rms } from "../../audio/pcm.ts";
import type { AudioFormat } from "../../providers/contracts.ts";
import { CLAUSE_MARK, SENTENCE_MARK, withoutClosers } from "../../text/scripts.ts";
import type { WordTiming } from "../../text/timings.ts";
import type { AudioChunk } from "../../turns/events.ts";

/** Takes one stretch of speech, with word times counted from its first sample. */
export interface SpeechSink {
  audio(chunk: AudioChunk): void;
  words(words: WordTiming[]): void;
}

export interface Trimmer extends SpeechSink {
  /** For text that was `growing`: how it has ended. */
  endsWith(text: string, ends: TrimOptions["ends"]): void;
  /** Passes on what is still held. */
  end(): void;
}

interface TrimOptions {
  format: AudioFormat;
  /** What is said. Without it only the start is trimmed, and no later audio is held back. */
  text?: string;
  /** A line, such as an item of a list, ends as a sentence does. So does a reply, but no silence is added to it. */
  ends?: "line" | "reply" | undefined;
  /** `text` is only the start of what is said. */
  growing?: boolean;
}

const PAUSE_MS = { sentence: 320, clause: 160, none: 20 };
/** A sample above this, 34 dB below full scale, is surely speech. Softer ones may be an "f", or may be hiss. */
const LOUD = 650;
/** The least and the most that hiss is taken to be, as RMS: -63 and -46 dB. */
const [MIN_FLOOR, MAX_FLOOR] = [0.0007, 0.005];
/** Under -56 dB, a sound that fills half of the padding is hiss. A louder one may be a soft word. */
const FAINT = 0.0016;
/** How far a sound must stand out of the hiss, when it is joined to the speech and when it is not. */
const OVER_FLOOR = { joined: 1.5, apart: 3 };
const FRAME_MS = 10;
/** So near to loud speech, a steady soft sound may be a consonant, and says nothing of the hiss. */
const CONSONANT_MS = 200;
/** The silence inside a word, as between the "s" and the "t" of "stop". */
const CLOSURE_MS = 100;
/** Kept before the first sound, which rises out of the hiss gradually. */
const LEAD_MS = 30;
/** A longer silence is meant, or is all that the voice has. */
const [MAX_LEAD_MS, MAX_TAIL_MS] = [800, 2000];
/** A tag at either end, such as `<break time="1s"/>` or `[pause]`, may ask for the silence there. */
const [OPENING_TAG, CLOSING_TAG] = [/^\s*[<[]/, /[>\]]\s*$/];

/** Only `pcm16` is trimmed. The samples that come out do not depend on how the audio was split. */
export function trimPadding(sink: SpeechSink, options: TrimOptions): Trimmer {
  return options.format.encoding === "pcm16" ? new PcmTrimmer(sink, options) : untrimmed(sink);
}

export const untrimmed = (sink: SpeechSink): Trimmer => ({ ...sink, endsWith() {}, end() {} });

function pauseAfter(text: string): number {
  const mark = withoutClosers(text.trimEnd()).trimEnd().slice(-1);
  if (SENTENCE_MARK.test(mark)) return PAUSE_MS.sentence;
  return CLAUSE_MARK.test(mark) ? PAUSE_MS.clause : PAUSE_MS.none;
}

class PcmTrimmer implements Trimmer {
  readonly #sink: SpeechSink;
  readonly #rate: number;
  #last = false;
  /** Undefined if the ending is left alone. */
  #pause: number | undefined;
  /** How many samples were cut from the start, once that is settled. */
  #cut: number | undefined;
  /** The samples since the last loud one, or since the start, and how many of them have been passed on. */
  #quiet = new Int16Array(0);
  #quietGiven = 0;
  #givenMs = 0;
  readonly #words: WordTiming[] = [];

  constructor(sink: SpeechSink, { format, text, ends, growing }: TrimOptions) {
    this.#sink = sink;
    this.#rate = format.sampleRate;
    if (text === undefined) return;
    if (OPENING_TAG.test(text)) this.#cut = 0;
    this.#pause = this.#count(PAUSE_MS.none);
    if (!growing) this.endsWith(text, ends);
  }

  endsWith(text: string, ends: TrimOptions["ends"]): void {
    const leftAlone = this.#pause === undefined || CLOSING_TAG.test(text);
    this.#pause = leftAlone ? undefined : this.#count(ends ? PAUSE_MS.sentence : pauseAfter(text));
    this.#last = ends === "reply";
  }

  audio({ data }: AudioChunk): void {
    let samples = concatSamples([this.#quiet, new Int16Array(data)]);
    if (this.#cut === undefined) {
      const limit = this.#count(MAX_LEAD_MS);
      const loudAt = samples.subarray(0, limit).findIndex(isLoud);
      if (loudAt < 0 && samples.length < limit) {
        this.#quiet = samples;
        return;
      }
      // A voice this quiet cannot be told from its padding.
      if (loudAt < 0) this.#pause = undefined;
      const soft = loudAt < 0 ? 0 : this.#softSound(samples.slice(0, loudAt).reverse());
      this.#cut = Math.max(0, loudAt - soft - this.#count(LEAD_MS));
      samples = samples.subarray(this.#cut);
    }
    const quietAt = samples.findLastIndex(isLoud) + 1;
    // The pause is kept whether or not more speech follows it, so only what is beyond it need wait.
    const holds = this.#pause !== undefined && samples.length - quietAt <= this.#count(MAX_TAIL_MS);
    const until = holds ? Math.min(samples.length, quietAt + (this.#pause ?? 0)) : samples.length;
    this.#give(samples.subarray(this.#quietGiven, until));
    this.#quiet = samples.slice(holds ? quietAt : until);
    this.#quietGiven = holds ? until - quietAt : 0;
    if (!holds) this.#pause = undefined;
    this.#giveWords(false);
  }

  words(words: WordTiming[]): void {
    this.#words.push(...words);
    this.#giveWords(false);
  }

  end(): void {
    const quiet = this.#quiet;
    let length = quiet.length;
    if (this.#cut !== undefined && this.#pause !== undefined && this.#givenMs > 0) {
      const wanted = this.#softSound(quiet) + this.#pause;
      // Audio that starts and stops at full level is no padded speech, and stays as it is.
      const lengthens = !this.#last && (this.#cut > 0 || quiet.length >= this.#count(FRAME_MS));
      length = lengthens ? wanted : Math.min(wanted, length);
    }
    const ending = new Int16Array(length);
    ending.set(quiet.subarray(0, length));
    this.#give(ending.subarray(this.#quietGiven));
    this.#giveWords(true);
  }

  /** How far soft sound reaches into `quiet`, whose first sample is next to a loud one. */
  #softSound(quiet: Int16Array): number {
    const size = this.#count(FRAME_MS);
    const levels = Array.from({ length: Math.ceil(quiet.length / size) }, (_, i) =>
      rms(pcmToFloat(quiet.subarray(i * size, (i + 1) * size))),
    );
    const far = levels.slice(CONSONANT_MS / FRAME_MS).sort((a, b) => a - b);
    const [low = 0, middle = 0] = [far[far.length >> 2], far[far.length >> 1]];
    const floor = Math.max(MIN_FLOOR, Math.min(low, MAX_FLOOR), Math.min(middle, FAINT));
    let frames = 0;
    for (const [i, level] of levels.entries()) {
      const joined = (i - frames) * FRAME_MS <= CLOSURE_MS;
      if (level > floor * (joined ? OVER_FLOOR.joined : OVER_FLOOR.apart)) frames = i + 1;
    }
    return Math.min(quiet.length, frames * size);
  }

  #give(samples: Int16Array): void {
    if (samples.length === 0) return;
    const durationMs = (samples.length * 1000) / this.#rate;
    this.#givenMs += durationMs;
    this.#sink.audio({ data: samples.slice().buffer, durationMs });
  }

  /** Voices count padding into their first and last words, so a word waits until its end is known to be kept. */
  #giveWords(all: boolean): void {
    const cutMs = ((this.#cut ?? 0) * 1000) / this.#rate;
    const waiting = all ? -1 : this.#words.findIndex(({ endMs }) => endMs - cutMs > this.#givenMs);
    const ready = this.#words.splice(0, waiting < 0 ? this.#words.length : waiting);
    const place = (ms: number): number => Math.min(this.#givenMs, Math.max(0, ms - cutMs));
    if (ready.length === 0) return;
    this.#sink.words(ready.map(({ word, startMs, endMs }) => ({ word, startMs: place(startMs), endMs: place(endMs) })));
  }

  #count(ms: number): number {
    return Math.round((ms * this.#rate) / 1000);
  }
}

const isLoud = (sample: number): boolean => Math.abs(sample) > LOUD;
