import { rms } from "../../audio/pcm.ts";

/** For drawing: read these in `requestAnimationFrame`. */
export interface AudioMeter {
  /** RMS, 0 to 1. */
  readonly level: number;
  /** Bands from low to high across the range of speech, each 0 to 1. By default 32. */
  spectrum(bands?: number): Float32Array;
}

const FFT_SIZE = 1024;
const LOWEST_HZ = 80;
const HIGHEST_HZ = 8000;

export function createAnalyser(context: AudioContext): AnalyserNode {
  const analyser = context.createAnalyser();
  analyser.fftSize = FFT_SIZE;
  analyser.smoothingTimeConstant = 0.6;
  return analyser;
}

export function levelOf(analyser?: AnalyserNode): number {
  const samples = new Float32Array(FFT_SIZE);
  analyser?.getFloatTimeDomainData(samples);
  return rms(samples);
}

export function spectrumOf(analyser?: AnalyserNode, bands = 32): Float32Array {
  const spectrum = new Float32Array(bands);
  if (!analyser) return spectrum;
  const bins = new Uint8Array(FFT_SIZE / 2);
  analyser.getByteFrequencyData(bins);
  // Bands of equal musical width, as the ear hears them.
  const edge = (band: number): number =>
    Math.round((LOWEST_HZ * (HIGHEST_HZ / LOWEST_HZ) ** (band / bands) * FFT_SIZE) / analyser.context.sampleRate);
  return spectrum.map((_, band) => Math.max(bins[edge(band)] ?? 0, ...bins.subarray(edge(band), edge(band + 1))) / 255);
}
