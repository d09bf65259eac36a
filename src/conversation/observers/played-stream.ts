import { floatToPcm, pcmToFloat } from "../../audio/pcm.ts";
import { Resampler } from "../../audio/resample.ts";
import { RECORDING_RATE } from "../../reporting/recordings.ts";
import { PlaybackPosition } from "../../turns/reply/playback-position.ts";
import type { RecordAudio, TimeRange } from "./caller-track.ts";
import { StreamClock } from "./stream-clock.ts";

/** A client reports its position this often. */
const REPORT_EVERY_MS = 200;
/** Audio is recorded in pieces this short, so that a gap within a longer one is kept. */
const PIECE_MS = 20;

export interface StreamStart {
  streamId: number;
  replyId: number;
  sampleRate: number;
  /** Whether the client reports its position. Otherwise the clock stands in. */
  reports: boolean;
}

/** One stream of a reply's audio, from where it starts to where it is stopped. */
export class PlayedStream {
  readonly replyId: number;
  readonly openedMs: number;
  readonly position: PlaybackPosition;
  readonly #clock: StreamClock;
  readonly #samplesPerMs: number;
  readonly #recording: { record: RecordAudio; pending: Int16Array[]; resampler: Resampler } | undefined;
  /** Counted before and after resampling. */
  readonly #recorded = { from: 0, to: 0 };
  /** Until the client says where it stopped. */
  #stoppedMs: number | undefined;

  constructor(start: StreamStart, nowMs: number, notBeforeMs: number, record?: RecordAudio) {
    const { streamId, replyId, sampleRate, reports } = start;
    this.replyId = replyId;
    this.openedMs = nowMs;
    this.position = new PlaybackPosition(streamId, 0, reports, nowMs);
    this.#clock = new StreamClock(Math.max(nowMs, notBeforeMs));
    this.#samplesPerMs = sampleRate / 1000;
    this.#recording = record && { record, pending: [], resampler: new Resampler(sampleRate, RECORDING_RATE) };
  }

  get played(): TimeRange | undefined {
    const clock = this.#clock;
    if (clock.endMs === 0) return undefined;
    const knownMs = clock.timeOf(clock.endMs);
    const queuedMs = this.position.sentMs - clock.endMs;
    const unreportedMs = Math.min(REPORT_EVERY_MS, queuedMs, (this.#stoppedMs ?? 0) - knownMs);
    return { startMs: clock.timeOf(0), endMs: knownMs + Math.max(0, unreportedMs) };
  }

  sent(audio: ArrayBuffer, nowMs: number): void {
    if (!this.position.reports) this.advance(nowMs);
    this.position.sent(audio.byteLength / 2 / this.#samplesPerMs, nowMs);
    this.#recording?.pending.push(new Int16Array(audio, 0, audio.byteLength >> 1));
  }

  reported(positionMs: number, nowMs: number): void {
    this.position.report(positionMs, nowMs, false);
    this.#stoppedMs = undefined;
    this.advance(nowMs);
  }

  stop(nowMs: number): void {
    if (this.position.stopped) return;
    this.advance(nowMs);
    this.position.stop(nowMs);
    this.#stoppedMs = nowMs;
  }

  advance(nowMs: number): void {
    const { reports, playsUntil } = this.position;
    const playedMs = this.position.positionMs(nowMs);
    if (playedMs > this.#clock.endMs) this.#clock.passed(playedMs, reports ? nowMs : Math.min(nowMs, playsUntil));
  }

  /** Passes on the audio that has played and whose place is certain. */
  flush(nowMs: number): void {
    if (!this.#recording) return;
    const [{ record, pending, resampler }, recorded] = [this.#recording, this.#recorded];
    const end = Math.floor(this.#clock.settledMs(nowMs) * this.#samplesPerMs);
    for (let [chunk] = pending; chunk && recorded.from < end; [chunk] = pending) {
      const piece = chunk.subarray(0, Math.min(Math.round(PIECE_MS * this.#samplesPerMs), end - recorded.from));
      if (piece.length < chunk.length) pending[0] = chunk.subarray(piece.length);
      else pending.shift();
      const samples = floatToPcm(resampler.push(pcmToFloat(piece)));
      const streamMs = recorded.from / this.#samplesPerMs;
      record(samples, this.#clock.timeOf(streamMs) - streamMs + (1000 * recorded.to) / RECORDING_RATE);
      recorded.from += piece.length;
      recorded.to += samples.length;
    }
  }
}
