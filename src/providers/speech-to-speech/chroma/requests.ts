/** The two requests of Chroma-SGLang's `api_server.py`. */
import { Buffer } from "node:buffer";
import { floatToPcm } from "../../../audio/pcm.ts";
import { resample } from "../../../audio/resample.ts";
import { decodeWav, encodeWav } from "../../../audio/wav.ts";
import { MICROPHONE_RATE } from "../../../protocol/messages.ts";
import { asError } from "../../resilience/retryable.ts";
import { failure, parseJson, postJson, request, type Service, urlOf } from "../../transport/http.ts";
import { MODEL_RATE } from "../rate.ts";

interface ChromaTurn {
  model: string;
  maxTokens: number;
  instructions: string | undefined;
  speech: Int16Array;
  clip: { wav: Uint8Array; text: string } | undefined;
}

/** The server would open any other string as a path or an address. */
const dataUri = (wav: Uint8Array): string => `data:audio/wav;base64,${Buffer.from(wav).toString("base64")}`;

export async function checkHealth(service: Service, signal: AbortSignal): Promise<void> {
  const response = await request(service, urlOf(service, "/health"), { signal });
  const health = parseJson<{ model_loaded?: boolean }>(await response.text());
  if (health?.model_loaded === false) throw failure(service, "has not loaded its model", true);
}

export async function generate(service: Service, turn: ChromaTurn, signal: AbortSignal): Promise<Int16Array> {
  const { model, maxTokens, instructions, speech, clip } = turn;
  const body = {
    model,
    messages: [
      ...(instructions ? [{ role: "system", content: instructions }] : []),
      { role: "user", content: [{ type: "audio", audio: dataUri(encodeWav(speech, MICROPHONE_RATE)) }] },
    ],
    // The server keeps no voices, so the clip goes with every request.
    ...(clip && { prompt_text: clip.text, prompt_audio: dataUri(clip.wav) }),
    max_tokens: maxTokens,
    return_audio: true,
  };
  const response = await postJson(service, urlOf(service, "/v1/chat/completions"), body, signal);
  // The message's `content` is a placeholder, not a transcript.
  const audio = parseJson<{ audio?: unknown }>(await response.text())?.audio;
  if (typeof audio !== "string") throw failure(service, "answered with no audio", false);
  try {
    const { samples, sampleRate } = decodeWav(Buffer.from(audio, "base64"));
    return floatToPcm(resample(samples, sampleRate, MODEL_RATE));
  } catch (error) {
    throw failure(service, `sent audio that cannot be read: ${asError(error).message}`, false);
  }
}
