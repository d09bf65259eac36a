/** A client that reports every 200 ms is never this far behind its last report unless it has stalled. */
const REPORT_LAG_MS = 500;

/** How far one stream of audio has played at the caller's end. Positions count from the start of the reply. */
export class PlaybackPosition {
  readonly streamId: number;
  readonly fromMs: number;
  /** Whether the position comes from the client's reports rather than from the clock. */
  readonly reports: boolean;
  sentMs: number;
  /** When the position last moved, or audio was given to a speaker that had run dry. */
  progressAt: number;
  /** When, by the clock, everything sent will have played. */
  playsUntil = 0;
  #reportedMs: number;
  #stoppedAt = Number.POSITIVE_INFINITY;

  constructor(streamId: number, fromMs: number, reports: boolean, now: number) {
    this.streamId = streamId;
    this.fromMs = this.sentMs = this.#reportedMs = fromMs;
    this.reports = reports;
    this.progressAt = now;
  }

  get stopped(): boolean {
    return Number.isFinite(this.#stoppedAt);
  }

  sent(durationMs: number, now: number): void {
    if (this.drained(now)) this.progressAt = now;
    this.sentMs += durationMs;
    this.playsUntil = Math.max(now, this.playsUntil) + durationMs;
  }

  /** A report may follow `stop`: the client says where its queue was dropped. */
  report(streamMs: number, now: number, paused: boolean): void {
    if (paused) this.progressAt = now;
    const positionMs = Math.min(this.fromMs + streamMs, this.sentMs);
    if (positionMs <= this.#reportedMs) return;
    this.#reportedMs = positionMs;
    this.progressAt = now;
  }

  stop(now: number): void {
    this.#stoppedAt = Math.min(this.#stoppedAt, now);
  }

  /** What the caller is known to have heard. */
  positionMs(now: number): number {
    return this.reports ? this.#reportedMs : this.#clockMs(now);
  }

  /** The best guess at what is playing this instant, for pacing. */
  likelyMs(now: number): number {
    if (!this.reports || this.stopped) return this.positionMs(now);
    return Math.max(this.#reportedMs, Math.min(this.#clockMs(now), this.#reportedMs + REPORT_LAG_MS));
  }

  drained(now: number): boolean {
    // A client's resampler keeps back a few samples, and its reports are rounded.
    return this.sentMs - this.positionMs(now) <= (this.reports ? 20 : 1);
  }

  #clockMs(now: number): number {
    return this.sentMs - Math.max(0, this.playsUntil - Math.min(now, this.#stoppedAt));
  }
}
