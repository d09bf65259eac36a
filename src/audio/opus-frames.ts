/**
 * Opus on a call's socket. A frame stands for an exact number of PCM samples, so offsets and positions are the same as
 * without it. Its fields are little-endian 16-bit numbers:
 *
 *     skip, samples, then for each packet its length and its bytes, then a zero byte if the length is not yet odd
 *
 * Of what the packets decode to, the first `skip` samples are dropped and the next `samples` kept. A frame of PCM has an
 * even length, so either kind may come at any time, and neither end has a mode to lose in hibernation.
 */
import { concatSamples } from "./pcm.ts";

export const OPUS_BITS_PER_SECOND = 32_000;
export const PACKETS_PER_SECOND = 50;
/** A frame is of use only once it is whole, and this much takes 50 ms at 64 kbit/s. */
const MAX_PACKETS = 5;
/** Audio that has stopped for this long is over for now, so what the encoder holds back is sent. */
export const FLUSH_AFTER_MS = 100;
const HEADER_BYTES = 4;
const RATES = [8000, 12_000, 16_000, 24_000, 48_000];

interface OpusFrame {
  skip: number;
  samples: number;
  packets: Uint8Array[];
}

/** A frame that is yet to be encoded. */
export interface PlannedFrame {
  skip: number;
  /** What it stands for. */
  pcm: Int16Array<ArrayBuffer>;
  /** The encoder's input, one for each packet. */
  blocks: Int16Array<ArrayBuffer>[];
}

export const isOpusFrame = (frame: ArrayBuffer): boolean => frame.byteLength % 2 === 1;

/** Audio at a rate that Opus lacks is coded as if it had the next one up, so that no sample is gained or lost. */
export const codedRate = (rate: number): number => RATES.find((each) => each >= rate) ?? 48_000;

export function writeOpusFrame({ skip, pcm }: PlannedFrame, packets: Uint8Array[]): ArrayBuffer {
  const bytes = new Uint8Array(packets.reduce((sum, packet) => sum + 2 + packet.length, HEADER_BYTES) | 1);
  const view = new DataView(bytes.buffer);
  view.setUint16(0, skip, true);
  view.setUint16(2, pcm.length, true);
  let at = HEADER_BYTES;
  for (const packet of packets) {
    view.setUint16(at, packet.length, true);
    bytes.set(packet, at + 2);
    at += 2 + packet.length;
  }
  return bytes.buffer;
}

/** Undefined if the frame is malformed. `rate` is the coded one. */
export function readOpusFrame(frame: ArrayBuffer, rate: number): OpusFrame | undefined {
  const view = new DataView(frame);
  const packets: Uint8Array[] = [];
  for (let at = HEADER_BYTES; at + 1 < frame.byteLength; ) {
    const length = view.getUint16(at, true);
    if (!length || at + 2 + length > frame.byteLength || packets.length === MAX_PACKETS) return undefined;
    packets.push(new Uint8Array(frame, at + 2, length));
    at += 2 + length;
  }
  if (!packets.length) return undefined;
  const [skip, samples] = [view.getUint16(0, true), view.getUint16(2, true)];
  return skip + samples > (packets.length * rate) / PACKETS_PER_SECOND ? undefined : { skip, samples, packets };
}

/** Cuts PCM of any length into whole packets. It holds back less than a packet, plus the encoder's delay. */
export class FramePlanner {
  /** What no frame stands for yet. */
  held = new Int16Array(0);
  readonly #packetSamples: number;
  readonly #delaySamples: number;
  /** How much of the encoder's next output is from before `held`. */
  #skip: number;

  constructor(rate: number, delaySamples: number) {
    this.#packetSamples = rate / PACKETS_PER_SECOND;
    this.#delaySamples = this.#skip = delaySamples;
  }

  push(samples: Int16Array): PlannedFrame[] {
    const all = concatSamples([this.held, samples]);
    return this.#plan(all, all.length);
  }

  /** Pushes out what is held, with silence that the decoder will drop. */
  flush(): PlannedFrame[] {
    const { length } = this.held;
    if (!length) return [];
    const padded = new Int16Array(length + this.#delaySamples + this.#packetSamples - 1);
    padded.set(this.held);
    const frames = this.#plan(padded, length);
    this.#skip = this.#delaySamples;
    return frames;
  }

  /** What follows `length` is padding. */
  #plan(all: Int16Array<ArrayBuffer>, length: number): PlannedFrame[] {
    const size = this.#packetSamples;
    const frames: PlannedFrame[] = [];
    let [read, covered] = [this.#delaySamples - this.#skip, 0];
    while (read + size <= all.length) {
      const blocks: PlannedFrame["blocks"] = [];
      for (; read + size <= all.length && blocks.length < MAX_PACKETS; read += size)
        blocks.push(all.subarray(read, read + size));
      const end = Math.min(read - this.#delaySamples, length);
      frames.push({ skip: this.#skip, pcm: all.subarray(covered, end), blocks });
      covered = end;
      this.#skip = 0;
    }
    this.held = all.slice(covered, length);
    return frames;
  }
}
