/** The caller's audio that no final transcript accounts for yet. Offsets count every byte ever added. */
import { MICROPHONE_BYTES_PER_MS } from "../../../protocol/messages.ts";

/** A long utterance and the longest outage, at 1.4 MB. */
const MAX_BYTES = 45_000 * MICROPHONE_BYTES_PER_MS;
/** Tiny frames cost far more than their bytes. */
const MAX_CHUNKS = 16_000;
/** Silence kept before speech, so that a soft first syllable is replayed too. */
const LEAD_IN_BYTES = 2000 * MICROPHONE_BYTES_PER_MS;

export class ReplayBuffer {
  /** Everything before this offset is settled. */
  start = 0;
  end = 0;
  readonly #chunks: { data: ArrayBuffer; loud: boolean }[] = [];
  /** The offset of the first chunk, which may be settled in part. */
  #head = 0;

  add(data: ArrayBuffer, loud: boolean): void {
    this.#chunks.push({ data, loud });
    this.end += data.byteLength;
    if (this.end - this.start > MAX_BYTES) this.settle(this.end - MAX_BYTES);
    if (this.#chunks.length > MAX_CHUNKS) this.#shift();
  }

  get hasSound(): boolean {
    return this.#chunks.some(({ loud }) => loud);
  }

  settle(offset: number): void {
    this.start = Math.max(this.start, Math.min(this.end, offset - (offset % 2)));
    while (this.#chunks[0] && this.#head + this.#chunks[0].data.byteLength <= this.start) this.#shift();
  }

  /** Settles old silence, up to the lead-in of the first sound. */
  settleSilence(): void {
    let firstSound = this.#head;
    for (const { data, loud } of this.#chunks) {
      if (loud) break;
      firstSound += data.byteLength;
    }
    this.settle(firstSound - LEAD_IN_BYTES);
  }

  /** The audio between two offsets, as it was chunked. */
  slice(from: number, to: number): ArrayBuffer[] {
    const parts: ArrayBuffer[] = [];
    let offset = this.#head;
    for (const { data } of this.#chunks) {
      const [first, last] = [Math.max(0, from - offset), Math.min(data.byteLength, to - offset)];
      if (first < last) parts.push(last - first === data.byteLength ? data : data.slice(first, last));
      offset += data.byteLength;
    }
    return parts;
  }

  #shift(): void {
    this.#head += this.#chunks.shift()?.data.byteLength ?? 0;
    this.start = Math.max(this.start, this.#head);
  }
}
