import type { CallAddress } from "../protocol/report.ts";
import { RECORDING_RATE, recordingPrefix, SEGMENT_FRAMES, segmentKey } from "./recordings.ts";

const FRAMES_PER_MS = RECORDING_RATE / 1000;
/** Two minutes, which is 8 MB. It takes an outage of R2 to reach this, and then the oldest audio is lost. */
const MAX_SEGMENTS = 8;
const CHANNELS = { caller: 0, agent: 1 };

/** A stretch of the call that is left silent. One that has not ended has no end. */
export type Pause = [fromMs: number, toMs?: number];

interface Segment {
  samples: Int16Array;
  filledFrames: number;
  changed: boolean;
  /** R2 may have audio for it that is not here. */
  partial: boolean;
}

/** Lays a call's two sides on its timeline, and uploads them as it goes. It holds only the segments still being written. */
export class Recorder {
  readonly #bucket: R2Bucket;
  readonly #prefix: string;
  readonly #pauses: readonly Pause[];
  readonly #segments = new Map<number, Segment>();
  #lastUploaded: number;

  /** `pauses` is read as it grows. `resumedAtMs`: an earlier instance of the object recorded the call until about then. */
  constructor(bucket: R2Bucket, call: CallAddress, pauses: readonly Pause[], resumedAtMs: number | undefined) {
    this.#bucket = bucket;
    this.#prefix = recordingPrefix(call);
    this.#pauses = pauses;
    this.#lastUploaded = resumedAtMs === undefined ? -1 : indexAt(resumedAtMs) + 1;
  }

  write(side: keyof typeof CHANNELS, samples: Int16Array, atMs: number): void {
    const first = Math.round(atMs * FRAMES_PER_MS);
    const pauses = this.#pauses.filter(([, toMs]) => toMs === undefined || toMs > atMs);
    const paused = (ms: number): boolean => pauses.some(([fromMs, toMs = ms]) => ms >= fromMs && ms <= toMs);
    let segment: Segment | undefined;
    for (let at = Math.max(0, -first); at < samples.length; at++) {
      const frame = (first + at) % SEGMENT_FRAMES;
      if (frame === 0) segment = undefined;
      if (pauses.length > 0 && paused((first + at) / FRAMES_PER_MS)) continue;
      segment ??= this.#open(Math.floor((first + at) / SEGMENT_FRAMES));
      segment.samples[2 * frame + CHANNELS[side]] = samples[at] as number;
      segment.filledFrames = Math.max(segment.filledFrames, frame + 1);
    }
  }

  /** Uploads what has changed, and lets go of what is well before `nowMs`. One call at a time. */
  async upload(nowMs: number): Promise<void> {
    for (const [index, segment] of [...this.#segments]) {
      if (segment.changed) await this.#put(index, segment);
      if (!segment.changed && index < indexAt(nowMs - 2000)) this.#segments.delete(index);
    }
  }

  async #put(index: number, segment: Segment): Promise<void> {
    const key = segmentKey(this.#prefix, index);
    const stored = segment.partial ? await this.#bucket.get(key) : null;
    const earlier = new Int16Array(stored ? await stored.arrayBuffer() : new ArrayBuffer(0));
    for (let at = 0; at < earlier.length; at++) segment.samples[at] ||= earlier[at] as number;
    segment.filledFrames = Math.max(segment.filledFrames, earlier.length / 2);
    segment.partial = segment.changed = false;
    this.#lastUploaded = Math.max(this.#lastUploaded, index);
    try {
      await this.#bucket.put(key, segment.samples.slice(0, 2 * segment.filledFrames));
    } catch (error) {
      segment.changed = true;
      throw error;
    }
  }

  #open(index: number): Segment {
    const segment = this.#segments.get(index) ?? {
      samples: new Int16Array(2 * SEGMENT_FRAMES),
      filledFrames: 0,
      changed: true,
      partial: index <= this.#lastUploaded,
    };
    segment.changed = true;
    this.#segments.set(index, segment);
    if (this.#segments.size > MAX_SEGMENTS) this.#segments.delete(Math.min(...this.#segments.keys()));
    return segment;
  }
}

const indexAt = (ms: number): number => Math.floor((ms * FRAMES_PER_MS) / SEGMENT_FRAMES);
