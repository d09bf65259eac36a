import { StreamingVoice } from "../common/streaming-voice.ts";
import type { AudioFormat, SpeechOptions } from "../contracts.ts";
import { createConversion } from "../resilience/synthesis/conversion.ts";
import { audioOf, postJson, type Service, urlOf } from "../transport/http.ts";
import { boundService, type ServiceBinding } from "./service.ts";

/** A voice in a Worker of your own. Its contract is in docs/adapters.md. */
export class ServiceBindingTTS extends StreamingVoice {
  readonly format: AudioFormat;
  readonly #service: Service;
  readonly #voice: string | undefined;

  constructor(binding: ServiceBinding, options: { voice?: string; sampleRate?: number } = {}) {
    super();
    this.format = { encoding: "pcm16", sampleRate: options.sampleRate ?? 24_000 };
    this.#service = boundService(binding);
    this.#voice = options.voice;
  }

  async *synthesizeStream(text: string, signal?: AbortSignal, call: SpeechOptions = {}): AsyncGenerator<ArrayBuffer> {
    const service = this.#service;
    const { voice = this.#voice, language, previousText } = call;
    const body = { text, voice, language, previousText, sampleRate: this.format.sampleRate };
    const response = await postJson(service, urlOf(service, "/speak"), body, signal);
    // Reading compressed audio as WAV fails with an error that names it, where raw PCM would play it as noise.
    const compressed = /^audio\/(mpeg|mp3|ogg|opus|aac|flac)/i.test(response.headers.get("Content-Type") ?? "");
    const conversion = createConversion({ ...this.format, encoding: compressed ? "wav" : "pcm16" }, this.format);
    for await (const chunk of audioOf(service, response)) for (const { data } of conversion.push(chunk)) yield data;
    for (const { data } of conversion.flush()) yield data;
  }
}
