/** OpenAI's API, which OpenRouter and local servers copy. */
import { decodeWav, encodeWav } from "../../src/audio/wav.ts";
import { KEY } from "./control.ts";
import { silentMp3 } from "./deepgram/aura.ts";
import { type Exchange, Refusal, type StandIn } from "./exchange.ts";
import { serveLanguageModel } from "./openai-language.ts";
import { serveRealtimeVoice } from "./realtime-voice.ts";
import { Ear, tones } from "./tones.ts";

/** Where it finds no words, a recognizer may return its prompt. */
export function hearWav(exchange: Exchange, file: Buffer, prompt = ""): string {
  exchange.require(file.toString("latin1", 0, 4) === "RIFF", "the audio must be a file, not raw samples");
  const { samples, sampleRate } = decodeWav(file);
  exchange.require(samples.length >= sampleRate / 10, "the audio is shorter than 0.1 s");
  if (exchange.fault.emptyFinal) return prompt;
  return new Ear(undefined, sampleRate).push(new Uint8Array(Int16Array.from(samples, (x) => x * 32768).buffer)).text;
}

export const openai: StandIn = {
  async serve(exchange: Exchange) {
    const { path, request, seen } = exchange;
    const key = request.headers.authorization?.replace("Bearer ", "");
    if (key !== KEY) throw new Refusal(401, `Incorrect API key provided: ${key}`, "invalid_api_key");
    if (path === "/v1/realtime") return serveRealtimeVoice(exchange);
    if (path === "/v1/audio/transcriptions") return transcribe(exchange);
    exchange.require(["/v1/chat/completions", "/v1/responses", "/v1/audio/speech"].includes(path), "Not found", 404);
    exchange.require(seen.body?.model, "model is required");
    await exchange.applyFault();
    if (path !== "/v1/audio/speech") return serveLanguageModel(exchange);

    const { input, voice, response_format: format = "mp3" } = seen.body;
    exchange.requireOnly(Object.keys(seen.body), "model input voice instructions response_format speed");
    exchange.require(!seen.body.model.includes("realtime"), "a Realtime model has no speech route");
    exchange.require(input?.trim() && input.length <= 4096, "input must have 1 to 4096 characters");
    exchange.require(["alloy", "coral", "nova"].includes(voice), "unknown voice");
    const samples = tones(input, 24_000);
    if (format === "pcm") return exchange.stream("audio/pcm", new Uint8Array(samples.buffer));
    if (format === "wav") return exchange.stream("audio/wav", encodeWav(samples, 24_000));
    return exchange.stream("audio/mpeg", silentMp3(samples.length / 24));
  },
  word: ({ code = null, message }) => ({ body: { error: { message, type: "invalid_request_error", code } } }),
};

async function transcribe(exchange: Exchange) {
  const headers = { "content-type": exchange.request.headers["content-type"] ?? "" };
  const { file, ...fields } = Object.fromEntries(await new Response(exchange.bytes, { headers }).formData());
  exchange.seen.body = fields;
  exchange.require(file instanceof File && file.name.endsWith(".wav") && fields.model, "file and model are required");
  exchange.require(/^[a-z]{2}$/.test(String(fields.language ?? "en")), "language is ISO 639-1");
  const unknown = fields.model === "gpt-transcribe" ? ["language"] : ["languages[]", "keywords[]"];
  exchange.require(!unknown.some((name) => name in fields), `this model takes no ${unknown.join(" or ")}`);
  exchange.require(!/[<>\r\n]/.test(String(fields["keywords[]"])), "a keyword has a forbidden character");
  await exchange.applyFault();
  exchange.json({ text: hearWav(exchange, Buffer.from(await file.arrayBuffer()), fields.prompt) });
}
