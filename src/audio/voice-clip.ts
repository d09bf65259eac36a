/** The reference clip from which a model clones a voice. */
import { floatToPcm, rms } from "./pcm.ts";
import { resample } from "./resample.ts";
import { decodeWav, encodeWav } from "./wav.ts";

export interface VoiceClip {
  /** 24 kHz mono 16-bit WAV. */
  wav: Uint8Array<ArrayBuffer>;
  /** The words spoken in it. */
  text: string;
  seconds: number;
  /** When whoever gave it confirmed that they may use the voice. */
  consentedAt: number;
}

const CLIP_RATE = 24_000;
const MIN_SECONDS = 3;
const MAX_SECONDS = 30;
const MAX_TEXT_CHARS = 1000;
/** Of the louder half of the clip, so that pauses do not count against it. */
const MIN_LEVEL_DB = -45;
const MAX_CLIPPED_SHARE = 0.01;
const WINDOW_SECONDS = 0.05;

/** Checks a recording and brings it to one format. Throws an error that says what is wrong with it. */
export function prepareVoiceClip(file: Uint8Array, spoken: string): VoiceClip {
  const text = spoken.trim();
  if (!text || text.length > MAX_TEXT_CHARS)
    throw new Error(`Give the words spoken in the clip, in at most ${MAX_TEXT_CHARS} characters.`);
  const { samples, sampleRate } = decodeWav(file);
  const seconds = samples.length / sampleRate;
  if (seconds < MIN_SECONDS || seconds > MAX_SECONDS) {
    throw new Error(
      `The clip lasts ${seconds.toFixed(1)} s. It must last between ${MIN_SECONDS} and ${MAX_SECONDS} s.`,
    );
  }
  if (levelDb(samples, sampleRate) < MIN_LEVEL_DB)
    throw new Error("The clip is too quiet. Record closer to the microphone.");
  const clipped = samples.reduce((count, sample) => count + Number(Math.abs(sample) >= 0.99), 0);
  if (clipped > samples.length * MAX_CLIPPED_SHARE)
    throw new Error("The clip is so loud that it is distorted. Record at a lower level.");
  return {
    wav: encodeWav(floatToPcm(resample(samples, sampleRate, CLIP_RATE)), CLIP_RATE),
    text,
    seconds: Math.round(seconds * 10) / 10,
    consentedAt: Date.now(),
  };
}

function levelDb(samples: Float32Array, sampleRate: number): number {
  const size = Math.round(sampleRate * WINDOW_SECONDS);
  const levels = Array.from({ length: Math.floor(samples.length / size) }, (_, i) =>
    rms(samples.subarray(i * size, (i + 1) * size)),
  );
  const louder = Float32Array.from(levels.sort((a, b) => b - a).slice(0, levels.length >> 1));
  return 20 * Math.log10(rms(louder));
}
