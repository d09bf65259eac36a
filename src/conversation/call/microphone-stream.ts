import type { Pipeline } from "../../pipeline/pipeline.ts";
import { REJOIN_WINDOW_MS } from "../../protocol/limits.ts";
import { MICROPHONE_BYTES_PER_MS } from "../../protocol/messages.ts";

const MAX_EARLY_BYTES = REJOIN_WINDOW_MS * MICROPHONE_BYTES_PER_MS;

/** A call's microphone audio as one numbered stream, in which nothing that a returning client resends comes twice. */
export class MicrophoneStream {
  /** The offset of the first byte that has not been taken in. */
  #takenUpTo: number;
  /** The offset of the next byte from the socket. */
  #arriving: number;
  /** An earlier instance of the object had the stream up to here. */
  readonly #startsAt: number;
  #fedBytes = 0;
  #pipeline: Pipeline | undefined;
  #early: ArrayBuffer[] = [];
  #earlyBytes = 0;

  constructor(takenUpTo: number) {
    this.#takenUpTo = this.#arriving = this.#startsAt = takenUpTo;
  }

  /** Whether the socket is going over a part of the stream that has been here before, its marks included. */
  get repeating(): boolean {
    return this.#arriving >= this.#startsAt && this.#arriving < this.#takenUpTo;
  }

  /** Where a new socket's audio starts. A client that does not say resends nothing. */
  expect(offset: number | undefined): void {
    this.#arriving = offset === undefined ? this.#takenUpTo : offset - (offset % 2);
    this.#takenUpTo = Math.max(this.#takenUpTo, this.#arriving);
  }

  /** Returns the part that is new. */
  receive(frame: ArrayBuffer): ArrayBuffer | undefined {
    const knownBytes = this.#takenUpTo - this.#arriving;
    this.#arriving += frame.byteLength;
    if (knownBytes >= frame.byteLength) return undefined;
    this.#takenUpTo = this.#arriving;
    const fresh = knownBytes > 0 ? frame.slice(knownBytes) : frame;
    this.#pass(fresh);
    return fresh;
  }

  /** Hands over what has come so far, and from now on each frame as it comes. */
  pipeTo(pipeline: Pipeline): void {
    this.#pipeline = pipeline;
    this.#earlyBytes = 0;
    for (const frame of this.#early.splice(0)) this.#pass(frame);
  }

  /** Converts a count of bytes fed to the pipeline into an offset in the call's stream. */
  offsetOf(fedBytes: number): number {
    return this.#takenUpTo - (this.#fedBytes - fedBytes);
  }

  #pass(frame: ArrayBuffer): void {
    if (this.#pipeline) {
      this.#fedBytes += frame.byteLength;
      this.#pipeline.feed(frame);
      return;
    }
    this.#early.push(frame);
    this.#earlyBytes += frame.byteLength;
    while (this.#earlyBytes > MAX_EARLY_BYTES && this.#early.length > 1)
      this.#earlyBytes -= this.#early.shift()?.byteLength ?? 0;
  }
}
