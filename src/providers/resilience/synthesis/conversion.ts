/** Turns the bytes of one voice request into what the caller's client was told to expect. */
import { createDurationMeter } from "../../../audio/duration.ts";
import { concatBytes, concatSamples, floatToPcm, pcmToFloat, SampleAligner } from "../../../audio/pcm.ts";
import { Resampler } from "../../../audio/resample.ts";
import { encodeWav, WavStream } from "../../../audio/wav.ts";
import type { AudioFormat } from "../../contracts.ts";
import { ConfigurationError } from "../../errors.ts";

const WAV_SIGNATURE_BYTES = 12;

export interface AudioPiece {
  data: ArrayBuffer;
  durationMs: number;
}

interface Conversion {
  push(chunk: ArrayBuffer): AudioPiece[];
  flush(): AudioPiece[];
}

/** `skipMs` is what earlier tries at the phrase have already given, to be left out. */
export function createConversion(source: AudioFormat, output: AudioFormat, skipMs = 0): Conversion {
  if (output.encoding !== "pcm16") {
    return source.encoding === "pcm16" ? toWavClip(source, skipMs) : toWholeFiles(source.encoding, skipMs);
  }
  if (source.encoding === "pcm16" || source.encoding === "wav") return toPcm(source, output.sampleRate, skipMs);
  throw new ConfigurationError(
    `The voice gives ${source.encoding}, but this call needs pcm16. Use a voice that gives PCM or WAV, such as WorkersAIAuraTTS.`,
  );
}

/** Whether the bytes so far agree with "RIFF....WAVE". */
function mayBeWav(bytes: Uint8Array): boolean {
  return [..."RIFF....WAVE"].every((c, i) => c === "." || i >= bytes.length || bytes[i] === c.charCodeAt(0));
}

function toPcm(source: AudioFormat, rate: number, skipMs: number): Conversion {
  const aligner = new SampleAligner();
  let samplesToSkip = Math.round((skipMs * rate) / 1000);
  let opening: Uint8Array | undefined = new Uint8Array();
  let wav: WavStream | undefined;
  let resampler: Resampler | undefined;

  function emit(all: Int16Array<ArrayBuffer>): AudioPiece[] {
    const samples = samplesToSkip > 0 ? all.slice(samplesToSkip) : all;
    samplesToSkip -= all.length - samples.length;
    return samples.length > 0 ? [{ data: samples.buffer, durationMs: (samples.length * 1000) / rate }] : [];
  }
  function resample(samples: Float32Array, fromRate: number | undefined): AudioPiece[] {
    if (fromRate === undefined) return [];
    resampler ??= new Resampler(fromRate, rate);
    return emit(floatToPcm(resampler.push(samples)));
  }
  function drain(): AudioPiece[] {
    const tail = resampler?.flush();
    resampler = undefined;
    return tail ? emit(floatToPcm(tail)) : [];
  }
  function decode(bytes: Uint8Array): AudioPiece[] {
    if (wav) return resample(wav.push(bytes), wav.sampleRate);
    const samples = aligner.push(bytes);
    return source.sampleRate === rate ? emit(samples) : resample(pcmToFloat(samples), source.sampleRate);
  }

  return {
    push(chunk) {
      let bytes: Uint8Array = new Uint8Array(chunk);
      if (opening) {
        if (opening.length > 0) bytes = concatBytes([opening, bytes]);
        opening = mayBeWav(bytes) && bytes.length < WAV_SIGNATURE_BYTES ? bytes : undefined;
        if (opening) return [];
        // Services add a header unless told not to, whatever the voice declares.
        if (source.encoding === "wav" || mayBeWav(bytes)) wav = new WavStream();
      } else if (wav && bytes.length >= WAV_SIGNATURE_BYTES && mayBeWav(bytes)) {
        // A voice written for the stock client sends a whole file in each chunk.
        wav = new WavStream();
        return [...drain(), ...decode(bytes)];
      }
      return decode(bytes);
    },
    flush: () => [...(opening ? decode(opening) : []), ...drain()],
  };
}

/** Clients decode an encoded message by its content, so a PCM voice can stand in for an MP3 one as WAV. */
function toWavClip(source: AudioFormat, skipMs: number): Conversion {
  const pcm = toPcm(source, source.sampleRate, skipMs);
  const pieces: AudioPiece[] = [];
  return {
    push(chunk) {
      pieces.push(...pcm.push(chunk));
      return [];
    },
    flush() {
      const samples = concatSamples([...pieces, ...pcm.flush()].map(({ data }) => new Int16Array(data)));
      if (samples.length === 0) return [];
      const durationMs = (samples.length * 1000) / source.sampleRate;
      return [{ data: encodeWav(samples, source.sampleRate).buffer, durationMs }];
    },
  };
}

type Container = "mp3" | "wav" | "opus";

/** The kind of file that these bytes begin, if they carry its signature. */
function fileBegun(bytes: Uint8Array): Container | undefined {
  const start = String.fromCharCode(...bytes.subarray(0, WAV_SIGNATURE_BYTES));
  if (/^RIFF.{4}WAVE/s.test(start)) return "wav";
  if (start.startsWith("OggS\0\x02")) return "opus";
  return start.startsWith("ID3") && bytes[4] === 0 ? "mp3" : undefined;
}

/** Clients decode each encoded message by itself, and lose the audio at a cut, so only whole files go out. */
function toWholeFiles(declared: Container, skipMs: number): Conversion {
  const held: Uint8Array[] = [];
  let seenMs = 0;
  function flush(): AudioPiece[] {
    const file = concatBytes(held.splice(0));
    const durationMs = createDurationMeter(fileBegun(file) ?? declared).push(file);
    const repeated = seenMs + durationMs / 2 < skipMs;
    seenMs += durationMs;
    return file.length === 0 || repeated ? [] : [{ data: file.buffer, durationMs }];
  }
  return {
    push(chunk) {
      const bytes = new Uint8Array(chunk);
      const pieces = fileBegun(bytes) ? flush() : [];
      held.push(bytes);
      return pieces;
    },
    flush,
  };
}
