import { alignWords, estimateSpeechMs, type WordMark } from "../../text/alignment.ts";
import type { Respell } from "../../text/respelling.ts";
import type { WordTiming } from "../../text/timings.ts";
import { wordsOf } from "../../text/words.ts";
import type { AudioChunk } from "../events.ts";

/** A repeat longer than this sounds like starting over. */
const MAX_REWIND_MS = 2500;

/** One phrase. Its audio joins the timeline only once every earlier phrase is whole. */
interface Line {
  /** Where `source` begins in the reply's text. A filler has no source. */
  start: number;
  source: string;
  speech: string;
  respell: Respell | undefined;
  estimateMs: number;
  durationMs: number;
  timings: WordTiming[];
  waiting: AudioChunk[];
  atMs?: number;
  done: boolean;
  marks?: WordMark[];
}

export interface PlacedChunk extends AudioChunk {
  atMs: number;
}

/** A word counts as heard once more than half of it has played. */
export const heardAtMs = (mark: WordMark): number => (mark.startMs + mark.endMs) / 2;

/** The last pause shortly before `positionMs`, or failing that the start of the word before. */
export function naturalPoint(marks: readonly WordMark[], positionMs: number): { atMs: number; chars?: number } {
  const before = marks.filter((mark) => mark.endMs <= positionMs);
  const pause = before.findLast((mark) => mark.pause);
  const mark = positionMs - (pause?.endMs ?? 0) <= MAX_REWIND_MS ? pause : before.at(-2);
  return mark ? { atMs: mark.endMs, chars: mark.chars } : { atMs: 0 };
}

/** One reply's phrases and audio on one timeline: the map between a playback position and the text. */
export class Playout {
  /** The end of the audio that can be played so far. */
  endMs = 0;
  /** Also the index of the first line that is not whole. */
  wholeLines = 0;
  /** How many chunks have ever been placed. */
  chunkCount = 0;
  readonly #lines: Line[] = [];
  #chunks: PlacedChunk[] = [];
  /** Actual over estimated length, of the lines so far: this voice's pace. */
  #pace = { actualMs: 1, estimateMs: 1 };

  get lineCount(): number {
    return this.#lines.length;
  }

  /** Audio that has been asked for and is not on the timeline yet. */
  get comingMs(): number {
    return this.#lines
      .slice(this.wholeLines)
      .reduce((sum, line) => sum + this.#expectedMs(line) - (line.atMs === undefined ? 0 : line.durationMs), 0);
  }

  /** How far the voice has timed the words of the first line that is not whole, or 0 if it has timed none. */
  get timedMs(): number {
    const { atMs = 0, timings = [] } = this.#lines[this.wholeLines] ?? {};
    const last = timings.at(-1);
    return last ? atMs + Math.round(last.endMs) : 0;
  }

  add(start: number, source: string, speech: string, respell?: Respell): number {
    const estimateMs = estimateSpeechMs(speech);
    this.#lines.push({
      start,
      source,
      speech,
      respell,
      estimateMs,
      durationMs: 0,
      timings: [],
      waiting: [],
      done: false,
    });
    this.#place();
    return this.#lines.length - 1;
  }

  /** For a line whose text grows while its audio arrives. */
  extend(index: number, source: string, speech = source): void {
    const line = this.#open(index);
    if (!line) return;
    line.source += source;
    line.estimateMs += estimateSpeechMs(speech);
  }

  /** Where a line is in the reply's text. */
  rangeOf(index: number): { start: number; end: number } {
    const { start = 0, source = "" } = this.#lines[index] ?? {};
    return { start, end: start + source.length };
  }

  receive(index: number, chunk: AudioChunk): void {
    this.#open(index)?.waiting.push(chunk);
    this.#place();
  }

  time(index: number, words: WordTiming[]): void {
    this.#open(index)?.timings.push(...words);
  }

  finish(index: number, hadAudio: boolean): void {
    const line = this.#open(index);
    if (!line) return;
    // Encoded audio whose headers gave no length still takes time to play.
    if (hadAudio && lengthMs(line) === 0) line.waiting.push({ data: new ArrayBuffer(0), durationMs: line.estimateMs });
    line.done = true;
    if (hadAudio) {
      this.#pace.actualMs += lengthMs(line);
      this.#pace.estimateMs += line.estimateMs;
    }
    this.#place();
  }

  /** The chunks placed since there were `count`. */
  chunksSince(count: number): PlacedChunk[] {
    return count < this.chunkCount ? this.#chunks.slice(count - this.chunkCount) : [];
  }

  /** The audio from `atMs`, which for anything but PCM must be the start of a chunk. */
  chunksFrom(atMs: number): PlacedChunk[] {
    return this.#chunks
      .filter((chunk) => chunk.atMs >= atMs || chunk.atMs + chunk.durationMs > atMs + 0.01)
      .map((chunk) => (chunk.atMs < atMs ? tail(chunk, atMs) : chunk));
  }

  /** Frees audio that no resumption can reach. */
  forget(positionMs: number, pcm: boolean): void {
    const keepFromMs = pcm ? positionMs - MAX_REWIND_MS * 2 : this.lineStartMs(positionMs);
    const first = this.#chunks[0];
    if (first && first.atMs + first.durationMs < keepFromMs) {
      this.#chunks = this.#chunks.filter((chunk) => chunk.atMs + chunk.durationMs >= keepFromMs);
    }
  }

  /** The earliest audio still kept. */
  get keptFromMs(): number {
    return this.#chunks[0]?.atMs ?? this.endMs;
  }

  lineStartMs(positionMs: number): number {
    return this.#lines.findLast((line) => line.atMs !== undefined && line.atMs <= positionMs)?.atMs ?? 0;
  }

  /** The words of the lines on the timeline, with times and offsets counted from the start of the reply. */
  marks(fromLine = 0, toLine = this.wholeLines + 1): WordMark[] {
    return this.#lines.slice(fromLine, toLine).flatMap((line) => line.marks ?? this.#align(line));
  }

  /** The words that sound at some time in this stretch, a filler's included, as `wordsOf` gives them. */
  wordsBetween(fromMs: number, toMs: number): WordTiming[] {
    return this.#lines.flatMap((line) => {
      const { atMs, timings } = line;
      if (atMs === undefined || atMs > toMs || atMs + this.#expectedMs(line) < fromMs) return [];
      const text = (line.respell?.(line.source).text ?? line.source) || line.speech;
      return alignWords(text, this.#expectedMs(line), timings).flatMap((mark, i, marks) => {
        const [startMs, endMs] = [atMs + mark.startMs, atMs + mark.endMs];
        const words = startMs <= toMs && endMs >= fromMs ? wordsOf(text.slice(marks[i - 1]?.chars, mark.chars)) : [];
        return words.map((word) => ({ word, startMs, endMs }));
      });
    });
  }

  #align(line: Line): WordMark[] {
    const { atMs = 0, start, source, timings } = line;
    const spoken = line.respell?.(source);
    const marks = alignWords(spoken?.text ?? source, this.#expectedMs(line), timings).map((mark) => ({
      startMs: atMs + mark.startMs,
      endMs: atMs + mark.endMs,
      chars: start + (spoken ? source.slice(0, spoken.written(mark.chars)).trimEnd().length : mark.chars),
      pause: mark.pause,
    }));
    const last = marks.at(-1);
    if (last && line.done) {
      // The seam between two requests is the one place known to be between words.
      last.pause = true;
      line.marks = marks;
    }
    return marks;
  }

  #expectedMs(line: Line): number {
    if (line.done) return lengthMs(line);
    return Math.max(lengthMs(line), (line.estimateMs * this.#pace.actualMs) / this.#pace.estimateMs);
  }

  #open(index: number): Line | undefined {
    const line = this.#lines[index];
    return line?.done ? undefined : line;
  }

  #place(): void {
    for (let line = this.#lines[this.wholeLines]; line; line = this.#lines[++this.wholeLines]) {
      line.atMs ??= this.endMs;
      for (const chunk of line.waiting.splice(0)) {
        this.#chunks.push({ ...chunk, atMs: this.endMs });
        this.chunkCount++;
        this.endMs += chunk.durationMs;
        line.durationMs += chunk.durationMs;
      }
      if (!line.done) return;
    }
  }
}

function lengthMs(line: Line): number {
  return line.waiting.reduce((sum, chunk) => sum + chunk.durationMs, line.durationMs);
}

function tail(chunk: PlacedChunk, atMs: number): PlacedChunk {
  const samples = chunk.data.byteLength / 2;
  const skipped = Math.round(((atMs - chunk.atMs) / chunk.durationMs) * samples);
  return { data: chunk.data.slice(skipped * 2), atMs, durationMs: chunk.atMs + chunk.durationMs - atMs };
}
