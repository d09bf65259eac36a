import type { AudioFormat, Voice } from "../contracts.ts";
import { ConfigurationError } from "../errors.ts";

/** The format that a voice declares. One written for stock may have a field of that name for its own use. */
export function formatOf(voice: Voice | undefined): AudioFormat | undefined {
  const format = voice?.format;
  if (format?.encoding === "pcm16") return format.sampleRate > 0 ? format : undefined;
  return format && ["mp3", "wav", "opus"].includes(format.encoding) ? format : undefined;
}

/** PCM at one of the `rates` that a service has. */
export function pcmFormat(service: string, rates: readonly number[], sampleRate = 24_000): AudioFormat {
  if (rates.includes(sampleRate)) return { encoding: "pcm16", sampleRate };
  throw new ConfigurationError(`${service} has no sample rate of ${sampleRate}. Use one of ${rates.join(", ")}.`);
}
