/** Microphone audio in the frames that AssemblyAI takes: any other length ends the session. */
import { concatBytes } from "../../audio/pcm.ts";
import { MICROPHONE_BYTES_PER_MS } from "../../protocol/messages.ts";

const MIN_FRAME_BYTES = 50 * MICROPHONE_BYTES_PER_MS;
const MAX_FRAME_BYTES = 1000 * MICROPHONE_BYTES_PER_MS;
/** When paced, a backlog is worked off at this speed, which is a little under what the service is said to allow. */
const PACE = 1.2;

type Frame = ArrayBuffer | Record<string, unknown>;

export class Frames {
  readonly #send: (frame: Frame) => void;
  readonly #paced: boolean;
  readonly #waiting: Frame[] = [];
  #rest = new Uint8Array(0);
  #framedMs = 0;
  /** Silence that was added, on the service's clock, and the total of what no later time can come before. */
  readonly #pads: { atMs: number; ms: number }[] = [];
  #paddedMs = 0;
  #nextAt = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(send: (frame: Frame) => void, { paced }: { paced: boolean }) {
    this.#send = send;
    this.#paced = paced;
  }

  audio(chunk: ArrayBuffer): void {
    let bytes = concatBytes([this.#rest, new Uint8Array(chunk)]);
    while (bytes.length >= MIN_FRAME_BYTES) {
      const frame = bytes.slice(0, Math.min(MAX_FRAME_BYTES, bytes.length & ~1));
      bytes = bytes.subarray(frame.length);
      this.#framedMs += frame.length / MICROPHONE_BYTES_PER_MS;
      this.#waiting.push(frame.buffer);
    }
    this.#rest = bytes;
    this.#drain();
  }

  /** Sends a message after all the audio so far, whose last frame is filled up with silence. */
  afterAudio(message: Record<string, unknown>): void {
    if (this.#rest.length > 0) {
      const missing = MIN_FRAME_BYTES - this.#rest.length;
      const atMs = this.#framedMs + this.#rest.length / MICROPHONE_BYTES_PER_MS;
      this.#pads.push({ atMs, ms: missing / MICROPHONE_BYTES_PER_MS });
      this.audio(new ArrayBuffer(missing));
    }
    this.#waiting.push(message);
    this.#drain();
  }

  /** A time on the service's clock, in the audio that was fed. Times must not go backwards. */
  fedMs(serviceMs: number): number {
    for (let pad = this.#pads[0]; pad && pad.atMs < serviceMs; pad = this.#pads[0]) {
      if (serviceMs < pad.atMs + pad.ms) return pad.atMs - this.#paddedMs;
      this.#paddedMs += pad.ms;
      this.#pads.shift();
    }
    return serviceMs - this.#paddedMs;
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#waiting.length = 0;
  }

  #drain(): void {
    while (this.#timer === undefined && this.#waiting.length > 0) {
      const waitMs = this.#nextAt - Date.now();
      if (waitMs > 0) {
        this.#timer = setTimeout(() => {
          this.#timer = undefined;
          this.#drain();
        }, waitMs);
        return;
      }
      const frame = this.#waiting.shift() as Frame;
      if (this.#paced && frame instanceof ArrayBuffer) {
        const frameMs = frame.byteLength / MICROPHONE_BYTES_PER_MS;
        // A timer that fires late is made up for, but a long silence earns no burst.
        this.#nextAt = Math.max(this.#nextAt, Date.now() - frameMs) + frameMs / PACE;
      }
      this.#send(frame);
    }
  }
}
