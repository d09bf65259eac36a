import type { RecordAudio, TimeRange } from "./caller-track.ts";
import { PlayedStream, type StreamStart } from "./played-stream.ts";

export type ReplyStart = [replyId: number, startMs: number];

/** The agent's side of a call's timeline: what the caller's speaker really played, and when. */
export class AgentTrack {
  readonly #record: RecordAudio | undefined;
  /** A client says where one stream stopped after the next may have begun. */
  #previous: PlayedStream | undefined;
  #current: PlayedStream | undefined;
  /** When the reply of the current stream began to sound, if that was in an earlier stream. */
  #begun: ReplyStart | undefined;

  constructor(record: RecordAudio | undefined, begun: ReplyStart | undefined) {
    this.#record = record;
    this.#begun = begun;
  }

  /** What a restart must keep. Before a client's first report, the time of sending stands in. */
  get begun(): ReplyStart | undefined {
    const stream = this.#current;
    if (!stream || stream.replyId === this.#begun?.[0]) return this.#begun;
    return [stream.replyId, stream.played?.startMs ?? stream.openedMs];
  }

  open(start: StreamStart, nowMs: number): void {
    this.stop(nowMs);
    this.#previous?.flush(Number.POSITIVE_INFINITY);
    const played = this.#current?.played;
    if (played) this.#begun = this.begun;
    this.#previous = this.#current;
    this.#current = new PlayedStream(start, nowMs, played?.endMs ?? 0, this.#record);
  }

  sent(audio: ArrayBuffer, nowMs: number): void {
    if (this.#current?.position.stopped === false) this.#current.sent(audio, nowMs);
  }

  stop(nowMs: number): void {
    this.#current?.stop(nowMs);
  }

  reported(streamId: number, positionMs: number, nowMs: number): void {
    const stream = [this.#current, this.#previous].find((each) => each?.position.streamId === streamId);
    stream?.reported(positionMs, nowMs);
    stream?.flush(nowMs);
  }

  flush(nowMs: number): void {
    if (this.#current?.position.reports === false) this.#current.advance(nowMs);
    for (const stream of [this.#previous, this.#current]) stream?.flush(nowMs);
  }

  /** From the reply's first sound to its last. */
  playedAt(replyId: number, nowMs: number): TimeRange | undefined {
    if (this.#current?.position.reports === false) this.#current.advance(nowMs);
    const last = [this.#current, this.#previous].find((stream) => stream?.replyId === replyId && stream.played)?.played;
    return last && { startMs: this.#begun?.[0] === replyId ? this.#begun[1] : last.startMs, endMs: last.endMs };
  }
}
