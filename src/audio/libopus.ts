/** libopus as the Wasm file of `@evan/opus`, whose own loader compiles at run time, which Workers forbid. */

/** A Worker cannot compile Wasm, so its own source must import it: `() => import("@evan/opus/wasm/opus.wasm")`. */
export type OpusLoader = () => Promise<{ default: WebAssembly.Module }>;

interface Exports {
  memory: WebAssembly.Memory;
  _initialize(): void;
  malloc(bytes: number): number;
  opus_encoder_get_size(channels: number): number;
  opus_decoder_get_size(channels: number): number;
  opus_encoder_init(state: number, rate: number, channels: number, application: number): number;
  opus_decoder_init(state: number, rate: number, channels: number): number;
  opus_encoder_ctl_set(state: number, request: number, value: number): number;
  opus_encoder_ctl_get(state: number, request: number): number;
  opus_encode(state: number, pcm: number, samples: number, packet: number, maxBytes: number): number;
  opus_decode(state: number, packet: number, bytes: number, pcm: number, maxSamples: number, fec: number): number;
}

interface EncoderSettings {
  /** Leaves out the speech coder, which costs several times as much and adds 4 ms. */
  lowDelay?: boolean;
  bitsPerSecond?: number;
  /** From 0 to 10. */
  complexity?: number;
}

export interface OpusEncoder {
  /** How far the decoded audio trails the original. */
  readonly delaySamples: number;
  encode(samples: Int16Array): Uint8Array;
}

export interface OpusDecoder {
  decode(packet: Uint8Array): Int16Array<ArrayBuffer>;
}

/** The mode for telephony is not offered: it would filter the voice. */
const APPLICATION = { audio: 2049, lowDelay: 2051 };
const REQUEST = { setBitrate: 4002, setComplexity: 4010, getLookahead: 4027 };
/** The longest packet there is: 120 ms, of 48 frames of 1,275 bytes. */
const MAX_SAMPLES = 120 * 48;
const MAX_PACKET_BYTES = 61_440;

/** An instance reserves 16 MiB, so the calls in an isolate share one. */
const instances = new WeakMap<WebAssembly.Module, Libopus>();

export function libopusOf(module: WebAssembly.Module): Libopus {
  const instance = instances.get(module) ?? new Libopus(module);
  instances.set(module, instance);
  return instance;
}

export const loadLibopus = async (load: OpusLoader): Promise<Libopus> => libopusOf((await load()).default);

/**
 * Mono, at 8, 12, 16, 24 or 48 kHz. Each stream's state is kept outside the Wasm memory and copied in for each use, so
 * the garbage collector frees it. An object that is reset runs no clean-up, and would otherwise leak into its isolate.
 */
export class Libopus {
  readonly #wasm: Exports;
  readonly #pcm: number;
  readonly #packet: number;
  readonly #state: number;
  /** Nothing is allocated after the constructor, so the memory never grows and this view stays good. */
  readonly #memory: Uint8Array<ArrayBuffer>;

  constructor(module: WebAssembly.Module) {
    const unused = (): number => 0;
    const wasm = new WebAssembly.Instance(module, {
      wasi_snapshot_preview1: { proc_exit: unused, fd_close: unused, fd_write: unused, fd_seek: unused },
      env: { emscripten_notify_memory_growth: unused },
    }).exports as unknown as Exports;
    wasm._initialize();
    this.#wasm = wasm;
    this.#pcm = wasm.malloc(MAX_SAMPLES * 2);
    this.#packet = wasm.malloc(MAX_PACKET_BYTES);
    this.#state = wasm.malloc(Math.max(wasm.opus_encoder_get_size(1), wasm.opus_decoder_get_size(1)));
    this.#memory = new Uint8Array(wasm.memory.buffer as ArrayBuffer);
  }

  createEncoder(rate: number, { lowDelay, bitsPerSecond, complexity }: EncoderSettings = {}): OpusEncoder {
    const [wasm, at] = [this.#wasm, this.#state];
    checked(wasm.opus_encoder_init(at, rate, 1, lowDelay ? APPLICATION.lowDelay : APPLICATION.audio));
    if (bitsPerSecond !== undefined) checked(wasm.opus_encoder_ctl_set(at, REQUEST.setBitrate, bitsPerSecond));
    if (complexity !== undefined) checked(wasm.opus_encoder_ctl_set(at, REQUEST.setComplexity, complexity));
    const state = this.#memory.slice(at, at + wasm.opus_encoder_get_size(1));
    return {
      delaySamples: wasm.opus_encoder_ctl_get(at, REQUEST.getLookahead),
      encode: (samples) => {
        this.#samples(samples.length).set(samples);
        const bytes = this.#using(state, () =>
          wasm.opus_encode(at, this.#pcm, samples.length, this.#packet, MAX_PACKET_BYTES),
        );
        return this.#memory.slice(this.#packet, this.#packet + bytes);
      },
    };
  }

  createDecoder(rate: number): OpusDecoder {
    const [wasm, at] = [this.#wasm, this.#state];
    checked(wasm.opus_decoder_init(at, rate, 1));
    const state = this.#memory.slice(at, at + wasm.opus_decoder_get_size(1));
    return {
      decode: (packet) => {
        if (packet.length > MAX_PACKET_BYTES) throw new Error(`An Opus packet cannot have ${packet.length} bytes.`);
        this.#memory.set(packet, this.#packet);
        const count = this.#using(state, () =>
          wasm.opus_decode(at, this.#packet, packet.length, this.#pcm, MAX_SAMPLES, 0),
        );
        return this.#samples(count).slice();
      },
    };
  }

  #using(state: Uint8Array, run: () => number): number {
    this.#memory.set(state, this.#state);
    const result = checked(run());
    state.set(this.#memory.subarray(this.#state, this.#state + state.length));
    return result;
  }

  #samples(count: number): Int16Array<ArrayBuffer> {
    return new Int16Array(this.#memory.buffer, this.#pcm, count);
  }
}

function checked(result: number): number {
  if (result < 0) throw new Error(`The Opus codec failed with code ${result}.`);
  return result;
}
