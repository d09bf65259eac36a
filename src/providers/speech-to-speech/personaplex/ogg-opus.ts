/** Live Ogg Opus (RFC 7845), mono, at the models' rate. */
import type { Libopus, OpusDecoder, OpusEncoder } from "../../../audio/libopus.ts";
import { MODEL_RATE } from "../rate.ts";
import { OggReader, OggWriter } from "./ogg.ts";

const FRAME_SAMPLES = MODEL_RATE / 50;
/** Positions in the container count 48 kHz samples, whatever the audio's own rate. */
const TICKS_PER_SAMPLE = 48_000 / MODEL_RATE;
/** The encoder's delay of 6.5 ms, which a decoder is to drop. */
const PRE_SKIP_TICKS = 312;

const ascii = (text: string): Uint8Array => new TextEncoder().encode(text);
const startsWith = (packet: Uint8Array, magic: string): boolean =>
  String.fromCharCode(...packet.subarray(0, magic.length)) === magic;

/** One stream in each direction. */
export class OggOpus {
  readonly #encoder: OpusEncoder;
  readonly #decoder: OpusDecoder;
  readonly #writer = new OggWriter();
  readonly #reader = new OggReader();
  readonly #frame = new Int16Array(FRAME_SAMPLES);
  #filled = 0;
  #ticks: number | undefined;
  /** Undefined until the other end's header has come. */
  #samplesToSkip: number | undefined;

  constructor(opus: Libopus) {
    this.#encoder = opus.createEncoder(MODEL_RATE);
    this.#decoder = opus.createDecoder(MODEL_RATE);
  }

  /** Returns the pages that these samples complete, one for every 20 ms. The first call gives the headers too. */
  encode(samples: Int16Array): Uint8Array[] {
    const pages = this.#ticks === undefined ? this.#headers() : [];
    this.#ticks ??= 0;
    for (let at = 0; at < samples.length; ) {
      const part = samples.subarray(at, at + FRAME_SAMPLES - this.#filled);
      this.#frame.set(part, this.#filled);
      at += part.length;
      this.#filled = (this.#filled + part.length) % FRAME_SAMPLES;
      if (this.#filled > 0) break;
      this.#ticks += FRAME_SAMPLES * TICKS_PER_SAMPLE;
      pages.push(this.#writer.page(this.#encoder.encode(this.#frame), this.#ticks));
    }
    return pages;
  }

  /** Returns the audio of each packet that these bytes complete. Positions are ignored: PersonaPlex's are wrong. */
  decode(bytes: Uint8Array): Int16Array<ArrayBuffer>[] {
    return this.#reader.push(bytes).flatMap((packet) => {
      if (startsWith(packet, "OpusHead")) {
        this.#samplesToSkip = Math.round(new DataView(packet.buffer).getUint16(10, true) / TICKS_PER_SAMPLE);
        return [];
      }
      if (this.#samplesToSkip === undefined) throw new Error("The Ogg stream does not begin with an Opus header.");
      if (packet.length === 0 || startsWith(packet, "OpusTags")) return [];
      const all = this.#decoder.decode(packet);
      const samples = this.#samplesToSkip > 0 ? all.slice(this.#samplesToSkip) : all;
      this.#samplesToSkip -= all.length - samples.length;
      return samples.length > 0 ? [samples] : [];
    });
  }

  #headers(): Uint8Array[] {
    const head = new Uint8Array(19);
    const view = new DataView(head.buffer);
    // Version 1, one channel.
    head.set(ascii("OpusHead\x01\x01"));
    view.setUint16(10, PRE_SKIP_TICKS, true);
    view.setUint32(12, MODEL_RATE, true);
    // A vendor of eight bytes, and no comments.
    const tags = ascii("OpusTags\x08\0\0\0repartee\0\0\0\0");
    return [this.#writer.page(head, 0), this.#writer.page(tags, 0)];
  }
}
