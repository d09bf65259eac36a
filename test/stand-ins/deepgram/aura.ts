/** Aura, whose defaults are traps: MP3, or PCM inside a WAV header. */
import { encodeWav } from "../../../src/audio/wav.ts";
import type { Exchange } from "../exchange.ts";
import { tones } from "../tones.ts";

export const RATES = [8000, 16_000, 24_000, 32_000, 48_000];

/** Silent MPEG-2 layer III frames at 24 kHz and 48 kbit/s, of 24 ms each. */
export function silentMp3(ms: number): Uint8Array {
  const frames = new Uint8Array(Math.round(ms / 24) * 144);
  for (let at = 0; at < frames.length; at += 144) frames.set([0xff, 0xf3, 0x64, 0xc0], at);
  return frames;
}

export function serveAura(
  exchange: Exchange,
  input: { text?: string; encoding?: string; container?: string; sample_rate?: unknown },
) {
  const { text, encoding = "mp3", container = "wav" } = input;
  const rate = Number(input.sample_rate ?? 24_000);
  exchange.require(text?.trim() && text.length <= 2000, "text must have 1 to 2000 characters");
  exchange.require(RATES.includes(rate), "linear16 has no such sample rate");
  const samples = tones(text, rate);
  if (encoding === "mp3") {
    exchange.require(!input.container && !input.sample_rate, "mp3 takes no container or sample rate");
    return exchange.stream("audio/mpeg", silentMp3((samples.length * 1000) / rate));
  }
  exchange.require(encoding === "linear16", "unknown encoding");
  if (container === "wav") return exchange.stream("audio/wav", encodeWav(samples, rate));
  return exchange.stream(`audio/l16;rate=${rate}`, new Uint8Array(samples.buffer));
}
