import { floatToPcm, pcmToFloat, SampleAligner } from "../../audio/pcm.ts";
import { Resampler } from "../../audio/resample.ts";
import type { Codec } from "./carrier.ts";

/** Shorter than a word, so that history is cut at the right one. */
const MARK_EVERY_MS = 100;
/** The end of the audio is marked after this wait, so that a voice with tiny chunks does not cost a mark for each. */
const END_MARK_DELAY_MS = 50;

interface Position {
  streamId: number;
  positionMs: number;
}

interface Stream {
  id: number;
  aligner: SampleAligner;
  resampler: Resampler;
  sentSamples: number;
  markedSamples: number;
}

/** Queues the agent's audio at the carrier, between marks whose echoes tell how much of it has been played. */
export class Playback {
  readonly #codec: Codec;
  readonly #send: (frame: string) => void;
  readonly #awaited = new Map<string, Position>();
  #stream: Stream | undefined;
  #marksSent = 0;
  #endTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(codec: Codec, send: (frame: string) => void) {
    this.#codec = codec;
    this.#send = send;
  }

  /** The audio that follows is 16-bit PCM at `sampleRate`, and its position starts at 0. */
  open(id: number, sampleRate: number): void {
    const resampler = new Resampler(sampleRate, this.#codec.sampleRate);
    this.#stream = { id, aligner: new SampleAligner(), resampler, sentSamples: 0, markedSamples: 0 };
    // Its echo is the moment at which the stream starts to sound.
    this.#mark(this.#stream);
  }

  play(audio: ArrayBuffer): void {
    const stream = this.#stream;
    if (!stream) return;
    const spacing = Math.round((MARK_EVERY_MS * this.#codec.sampleRate) / 1000);
    let samples = floatToPcm(stream.resampler.push(pcmToFloat(stream.aligner.push(new Uint8Array(audio)))));
    while (samples.length > 0) {
      const piece = samples.subarray(0, stream.markedSamples + spacing - stream.sentSamples);
      samples = samples.subarray(piece.length);
      this.#send(this.#codec.audio(piece));
      stream.sentSamples += piece.length;
      if (stream.sentSamples - stream.markedSamples === spacing) this.#mark(stream);
    }
    this.#endTimer ??= setTimeout(() => this.#markEnd(), END_MARK_DELAY_MS);
  }

  /** Where playback has got to, if this echo tells. */
  echoed(name: string): Position | undefined {
    const position = this.#awaited.get(name);
    if (!position) return undefined;
    for (const earlier of this.#awaited.keys()) {
      this.#awaited.delete(earlier);
      if (earlier === name) break;
    }
    return position;
  }

  clear(): void {
    this.forget();
    this.#send(this.#codec.clear());
  }

  /** A carrier echoes the marks of audio that it drops just as if it had played it, so those must not be awaited. */
  forget(): void {
    clearTimeout(this.#endTimer);
    this.#endTimer = this.#stream = undefined;
    this.#awaited.clear();
  }

  #markEnd(): void {
    this.#endTimer = undefined;
    if (this.#stream && this.#stream.sentSamples > this.#stream.markedSamples) this.#mark(this.#stream);
  }

  #mark(stream: Stream): void {
    const name = String(++this.#marksSent);
    stream.markedSamples = stream.sentSamples;
    this.#awaited.set(name, { streamId: stream.id, positionMs: (stream.sentSamples * 1000) / this.#codec.sampleRate });
    this.#send(this.#codec.mark(name));
  }
}
