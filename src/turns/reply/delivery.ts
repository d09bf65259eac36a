import type { EngineContext } from "../context.ts";
import { PlaybackPosition } from "./playback-position.ts";
import { heardAtMs, naturalPoint, type PlacedChunk, type Playout } from "./playout.ts";

/** Longer than it takes to notice a dead link, which keeps the reply for the caller's return. */
const STALLED_PLAYBACK_MS = 15_000;
/** A caller may pause a reply, but everything behind it waits meanwhile. */
const LONGEST_PAUSE_MS = 5 * 60_000;
const NOTHING_ANNOUNCED = { lines: 0, timedMs: 0, chars: 0 };

/** Sends a reply's audio to the caller, stops it, sends it again from where it stopped, and knows what was heard. */
export class Delivery {
  readonly #context: EngineContext;
  readonly #replyId: number;
  readonly #playout: Playout;
  readonly #fromChars: number;
  #stream: PlaybackPosition | undefined;
  /** The furthest that earlier streams got. A stream starts a little before it. */
  #reachedMs = 0;
  #chunksSent = 0;
  /** How far the open stream's client has been told when each word sounds. */
  #announced = NOTHING_ANNOUNCED;

  /** `fromChars` is how much of the text had been heard before the playout's first line. */
  constructor(context: EngineContext, replyId: number, playout: Playout, fromChars: number) {
    this.#context = context;
    this.#replyId = replyId;
    this.#playout = playout;
    this.#fromChars = fromChars;
  }

  get started(): boolean {
    return this.#stream !== undefined;
  }

  /** A stream is open: the caller is hearing the reply, or will as soon as more audio comes. */
  get open(): boolean {
    return this.#stream?.stopped === false;
  }

  get positionMs(): number {
    return Math.max(this.#reachedMs, this.#stream?.positionMs(this.#context.now) ?? 0);
  }

  /** The best guess at what is playing this instant, which a client's last report may trail. */
  get likelyMs(): number {
    return this.#stream?.likelyMs(this.#context.now) ?? 0;
  }

  /** Sound is coming out of the caller's speaker. */
  get audible(): boolean {
    return this.open && !this.drained;
  }

  /** Audio that is ready and has yet to play. */
  get aheadMs(): number {
    return this.#playout.endMs - this.likelyMs;
  }

  /** Everything on the timeline has been heard. */
  get drained(): boolean {
    const stream = this.#stream;
    if (this.#playout.chunkCount > this.#chunksSent) return false;
    return !stream || this.#reachedMs >= this.#playout.endMs || stream.drained(this.#context.now);
  }

  /** A client that should report has played nothing for a long time: its audio is blocked, or paused. */
  get stalled(): boolean {
    const stream = this.#stream;
    if (!stream?.reports || stream.stopped || this.drained) return false;
    const pauseMs = this.#context.windingUpSince === undefined ? LONGEST_PAUSE_MS : STALLED_PLAYBACK_MS;
    return this.#context.reached(Math.min(stream.progressAt + STALLED_PLAYBACK_MS, stream.playsUntil + pauseMs));
  }

  get heardChars(): number {
    return this.charsAt(this.positionMs);
  }

  charsAt(positionMs: number): number {
    return this.#playout.marks().findLast((mark) => heardAtMs(mark) < positionMs)?.chars ?? this.#fromChars;
  }

  /** Sends whatever is ready. `beforeAudio` runs first if there is any. */
  send(bargeIn: boolean, rewind: boolean, beforeAudio: () => void): void {
    const { now, output } = this.#context;
    if (this.open) this.#transmit(this.#playout.chunksSince(this.#chunksSent), beforeAudio);
    else if (!this.drained) this.#openStream(bargeIn, rewind, beforeAudio);
    const stream = this.#stream;
    if (!stream || stream.stopped) return;
    this.#announce(stream);
    this.#playout.forget(stream.positionMs(now), output.pcm);
    if (!stream.reports) this.#context.reached(stream.playsUntil);
  }

  stop(): void {
    const stream = this.#stream;
    if (!stream || stream.stopped) return;
    stream.stop(this.#context.now);
    this.#context.send({ type: "playback_interrupt" });
  }

  /** Returns whether the report was about this reply. */
  report(streamId: number, streamMs: number, paused: boolean): boolean {
    if (this.#stream?.streamId !== streamId) return false;
    this.#stream.report(streamMs, this.#context.now, paused);
    return true;
  }

  /** A client that was offline played on, and says how far in terms of the text. */
  heardUpTo(chars: number): void {
    const marks = this.#playout.marks(0, this.#playout.wholeLines);
    const heard = marks.findLast((mark) => mark.chars <= chars);
    if (!heard || !this.#stream) return;
    const allHeard = heard === marks.at(-1) && this.#playout.wholeLines === this.#playout.lineCount;
    const reachedMs = Math.min(allHeard ? this.#playout.endMs : heard.endMs, this.#stream.sentMs + 0.01);
    this.#reachedMs = Math.max(this.#reachedMs, reachedMs);
  }

  #openStream(bargeIn: boolean, rewind: boolean, beforeAudio: () => void): void {
    const { now, output, phase } = this.#context;
    this.#reachedMs = this.positionMs;
    const fromMs = this.#stream ? this.#resumePoint(rewind) : 0;
    // A decoder trims encoded audio, so a client's count of it never meets ours. Outside a call it may not play at all.
    const reports = output.reports && output.pcm && phase === "live";
    const stream = new PlaybackPosition(this.#context.nextId(), fromMs, reports, now);
    this.#stream = stream;
    this.#announced = NOTHING_ANNOUNCED;
    this.#transmit(this.#playout.chunksFrom(fromMs), () => {
      beforeAudio();
      const { streamId } = stream;
      const fromChars = this.charsAt(fromMs);
      this.#context.send({ type: "voice.audio", streamId, replyId: this.#replyId, fromChars, bargeIn });
    });
  }

  #resumePoint(rewind: boolean): number {
    const playout = this.#playout;
    const heldMs = this.#reachedMs;
    // Held in a silence between phrases, there is nothing to repeat.
    if (this.#stream?.drained(this.#context.now) && this.#stream.sentMs >= heldMs) return this.#stream.sentMs;
    if (!this.#context.output.pcm) return playout.lineStartMs(heldMs);
    return Math.max(playout.keptFromMs, rewind ? naturalPoint(playout.marks(), heldMs).atMs : heldMs);
  }

  #transmit(chunks: PlacedChunk[], beforeAudio: () => void): void {
    this.#chunksSent = this.#playout.chunkCount;
    if (chunks.length) beforeAudio();
    for (const { data, durationMs } of chunks) {
      if (data.byteLength) this.#context.emit({ type: "audio", data });
      this.#stream?.sent(durationMs, this.#context.now);
    }
  }

  #announce({ streamId, fromMs }: PlaybackPosition): void {
    const [playout, told] = [this.#playout, this.#announced];
    const { wholeLines: lines, timedMs } = playout;
    if (!this.#context.output.reports || (told.lines === lines && told.timedMs === timedMs)) return;
    // A passage plays for a while before it is whole, so its timed words do not wait for that.
    const timed = timedMs > 0 ? playout.marks(lines).filter(({ endMs }) => endMs <= timedMs) : [];
    const marks = [...playout.marks(told.lines, lines), ...timed].filter(({ chars }) => chars > told.chars);
    this.#announced = { lines, timedMs, chars: marks.at(-1)?.chars ?? told.chars };
    const words = marks
      .filter((mark) => heardAtMs(mark) >= fromMs)
      .map((mark): [number, number] => [Math.round(heardAtMs(mark) - fromMs), mark.chars]);
    if (words.length) this.#context.send({ type: "voice.words", streamId, words });
  }
}
