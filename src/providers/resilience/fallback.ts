/** Providers made of providers. They work in the stock mixin too. */

import { StreamingVoice } from "../common/streaming-voice.ts";
import { formatOf } from "../common/voice-format.ts";
import type { AudioFormat, SpeechOptions, Transcriber, TranscriberSession, Voice } from "../contracts.ts";
import { defineGroup } from "./failover.ts";
import { synthesizePhrase } from "./synthesis/synthesis.ts";
import { Transcription } from "./transcription/transcription.ts";

/** Uses the first transcriber that works, and replays to the next what a failed one had not transcribed. */
export function fallbackTranscriber(transcribers: readonly Transcriber[]): Transcriber {
  const group: Transcriber = {
    createSession(options = {}): TranscriberSession {
      const transcription = new Transcription(group, options);
      return {
        waitUntilReady: () => transcription.ready,
        feed: (chunk) => void (chunk.byteLength > 0 && transcription.feed(chunk)),
        finalize: () => transcription.finalize(),
        configure(settings) {
          transcription.configure(settings);
          return true;
        },
        updateAgentContext: (text) => transcription.updateAgentContext(text),
        close: () => transcription.close(),
      };
    },
  };
  return defineGroup(group, transcribers);
}

/** What the stock mixin assumes of a voice. */
const MP3: AudioFormat = { encoding: "mp3", sampleRate: 16_000 };

class FallbackVoice extends StreamingVoice {
  readonly format: AudioFormat | undefined;
  readonly supportsTags: boolean;

  constructor(voices: readonly Voice[]) {
    super();
    const formats = voices.map(formatOf);
    // PCM can be sent as an encoded clip, but not the other way round.
    const encoded = formats.findIndex((format) => format?.encoding !== "pcm16" && format?.encoding !== "wav");
    const pcm = formats.find((format) => format?.encoding === "pcm16");
    this.format = encoded >= 0 ? formats[encoded] : (pcm ?? formats[0]);
    this.supportsTags = voices.every((voice) => voice.supportsTags);
  }

  async *synthesizeStream(text: string, signal?: AbortSignal, options?: SpeechOptions): AsyncGenerator<ArrayBuffer> {
    const output = this.format ?? MP3;
    const settings = { ...options, signal: signal ?? new AbortController().signal, output, assumed: output };
    for await (const { data } of synthesizePhrase(this, text, settings)) yield data;
  }
}

/** Speaks each phrase with the first voice that works. Their sample rates may differ. */
export function fallbackVoice(voices: readonly Voice[]): Voice {
  return defineGroup<Voice>(new FallbackVoice(voices), voices);
}
