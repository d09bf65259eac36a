/** 16-bit little-endian mono samples, and the floats between -1 and 1 that signal processing uses. */

const FULL_SCALE = 32768;

export function pcmToFloat(samples: Int16Array): Float32Array<ArrayBuffer> {
  const floats = new Float32Array(samples.length);
  for (let i = 0; i < samples.length; i++) floats[i] = (samples[i] as number) / FULL_SCALE;
  return floats;
}

/** Clips what is too loud, where a plain cast would wrap it round into a crack. */
export function floatToPcm(samples: Float32Array): Int16Array<ArrayBuffer> {
  const pcm = new Int16Array(samples.length);
  for (let i = 0; i < samples.length; i++) {
    pcm[i] = Math.max(-FULL_SCALE, Math.min(FULL_SCALE - 1, Math.round((samples[i] as number) * FULL_SCALE)));
  }
  return pcm;
}

export function rms(samples: Float32Array): number {
  let energy = 0;
  for (const sample of samples) energy += sample * sample;
  return samples.length === 0 ? 0 : Math.sqrt(energy / samples.length);
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  return join(new Uint8Array(totalLength(parts)), parts);
}

export function concatSamples(parts: readonly Int16Array[]): Int16Array<ArrayBuffer> {
  return join(new Int16Array(totalLength(parts)), parts);
}

export function concatFloats(parts: readonly Float32Array[]): Float32Array<ArrayBuffer> {
  return join(new Float32Array(totalLength(parts)), parts);
}

function totalLength(parts: readonly ArrayLike<number>[]): number {
  return parts.reduce((length, part) => length + part.length, 0);
}

function join<Whole extends Uint8Array | Int16Array | Float32Array>(
  whole: Whole,
  parts: readonly ArrayLike<number>[],
): Whole {
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** Turns bytes that are split anywhere into whole samples. Each result owns its whole buffer. */
export class SampleAligner {
  #halfSample = new Uint8Array(0);

  push(bytes: Uint8Array): Int16Array<ArrayBuffer> {
    const joined = concatBytes([this.#halfSample, bytes]);
    const wholeBytes = joined.length & ~1;
    this.#halfSample = joined.slice(wholeBytes);
    return new Int16Array(wholeBytes === joined.length ? joined.buffer : joined.buffer.slice(0, wholeBytes));
  }
}
