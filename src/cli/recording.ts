import { spawn } from "node:child_process";
import { once } from "node:events";
import { createReadStream } from "node:fs";
import { mkdtemp, rm, stat, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { concatFloats } from "../audio/pcm.ts";
import { Resampler } from "../audio/resample.ts";
import { WavStream } from "../audio/wav.ts";
import { OtherFormatError } from "../audio/wav-format.ts";
import { MICROPHONE_RATE } from "../protocol/messages.ts";
import { causeOf, Failure } from "./failure.ts";

export const SAMPLES_PER_MS = MICROPHONE_RATE / 1000;

/** A recording, or standard input for "-", as 16 kHz mono. What is not plain WAV is read through ffmpeg. */
export async function readRecording(path: string): Promise<Float32Array> {
  const name = path === "-" ? "standard input" : path;
  const samples = await readAnyFormat(path).catch((error) => {
    throw new Failure("input", `Cannot read ${name}: ${causeOf(error)}`);
  });
  if (samples.length === 0) throw new Failure("input", `${name} holds no audio: it is a header with no samples.`);
  return samples;
}

async function readAnyFormat(path: string): Promise<Float32Array> {
  const isFile = path !== "-" && (await stat(path)).isFile();
  const source: Readable = path === "-" ? process.stdin : createReadStream(path);
  const start: Uint8Array[] = [];
  try {
    return await readWav(source.iterator({ destroyOnReturn: false }), start);
  } catch (error) {
    if (!(error instanceof OtherFormatError)) throw error;
    if (isFile) return await readWithFfmpeg(resolve(path), error);
    // A pipe cannot be read twice, and an M4A file's index is at its end.
    const folder = await mkdtemp(join(tmpdir(), "repartee-"));
    try {
      const copy = join(folder, "recording");
      await writeFile(copy, start);
      await writeFile(copy, source, { flag: "a" });
      return await readWithFfmpeg(copy, error);
    } finally {
      await rm(folder, { recursive: true });
    }
  } finally {
    source.destroy();
  }
}

/** Converts as it reads, since the original may be huge. `start` is given the bytes that came before any audio. */
async function readWav(source: AsyncIterable<Uint8Array>, start?: Uint8Array[]): Promise<Float32Array> {
  const wav = new WavStream();
  const parts: Float32Array[] = [];
  let resampler: Resampler | undefined;
  for await (const bytes of source) {
    if (!resampler) start?.push(bytes);
    const samples = wav.push(bytes);
    if (samples.length === 0) continue;
    resampler ??= new Resampler(wav.sampleRate as number, MICROPHONE_RATE);
    parts.push(resampler.push(samples));
  }
  wav.end();
  return concatFloats(resampler ? [...parts, resampler.flush()] : []);
}

async function readWithFfmpeg(path: string, { finding }: OtherFormatError): Promise<Float32Array> {
  // The channels are left apart, because ffmpeg's own mix cancels those in opposite phase.
  const output = ["-vn", "-ar", String(MICROPHONE_RATE), "-c:a", "pcm_f32le", "-f", "wav", "-"];
  const ffmpeg = spawn("ffmpeg", ["-v", "error", "-protocol_whitelist", "file", "-i", `file:${path}`, ...output], {
    stdio: ["ignore", "pipe", "pipe"],
  });
  await once(ffmpeg, "spawn").catch(() => {
    throw new Error(`${finding} Install ffmpeg to have it read, or save it as a 16-bit WAV file.`);
  });
  const [samples, stderr, [code]] = await Promise.all([
    readWav(ffmpeg.stdout).catch(() => undefined),
    text(ffmpeg.stderr),
    once(ffmpeg, "close"),
  ]);
  if (samples && code === 0) return samples;
  const [firstLine = ""] = stderr.split("\n");
  const reason = firstLine.replace(/^\[.*?\] /, "").replace(`file:${path}: `, "");
  throw new Error(`${finding} ffmpeg could not read it: ${reason || "it found no audio."}`);
}

export function peakOf(samples: Float32Array): number {
  return samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0);
}
