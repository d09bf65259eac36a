/** Workers AI: its REST API, and what the runtime's AI binding talks to. */

import { serveChat } from "./chat.ts";
import { KEY } from "./control.ts";
import { serveAura } from "./deepgram/aura.ts";
import { serveFlux } from "./deepgram/flux.ts";
import { serveNova } from "./deepgram/nova.ts";
import { type Exchange, Refusal, type StandIn } from "./exchange.ts";
import { hearWav } from "./openai.ts";
import { Ear } from "./tones.ts";

const SPEAKERS: Record<string, string[]> = {
  "@cf/deepgram/aura-1": ["angus", "asteria", "luna", "orion"],
  "@cf/deepgram/aura-2-en": ["luna", "thalia", "asteria", "apollo"],
  "@cf/deepgram/aura-2-es": ["celeste", "nestor"],
};

const NOVA_LANGUAGES = /^(en(-(US|AU|GB|IN|NZ))?|es(-419)?|fr(-CA)?|de(-CH)?|pt(-BR|-PT)?|hi|ru|ja|it|nl|multi)$/;

export const workersAiRest: StandIn = {
  async serve(exchange: Exchange) {
    if (exchange.request.headers.authorization !== `Bearer ${KEY}`)
      throw new Refusal(401, "Authentication error", 10_000);
    const json = exchange.json.bind(exchange);
    exchange.json = (body, status, headers) => json(status ? body : { result: body, success: true }, status, headers);
    return run(exchange, exchange.path.slice(1));
  },
  word: ({ code = 5006, message }) => ({ body: { success: false, errors: [{ code, message }] } }),
};

/** Miniflare hands on the binding's request with its address and headers in `MF-` headers. */
export const aiBinding: StandIn = {
  serve(exchange: Exchange) {
    const { headers } = exchange.request;
    const model = String(headers["mf-header-cf-consn-model-id"]);
    const socketBody = new URL(String(headers["mf-url"])).searchParams.get("body");
    const { inputs } = socketBody ? JSON.parse(socketBody) : JSON.parse(String(exchange.bytes));
    Object.assign(exchange.seen, { path: `/ai-binding/${model}`, body: inputs });
    if (socketBody) {
      const entries = Object.entries(inputs).flatMap(([name, value]) => [value].flat().map((item) => [name, item]));
      exchange.require(
        entries.every(([, value]) => typeof value === "string"),
        "socket inputs are strings",
      );
      exchange.query = new URLSearchParams(entries as string[][]);
    }
    return run(exchange, model);
  },
  word: ({ code = 5006, message }) => ({
    body: { internalCode: code, description: message, name: "AiError" },
    headers: { "cf-ai-req-id": "req-1" },
  }),
};

async function run(exchange: Exchange, model: string) {
  const input = exchange.seen.body;
  await exchange.applyFault();
  if (model === "@cf/deepgram/flux") return serveFlux(exchange, { hosted: true });
  if (model === "@cf/deepgram/nova-3") {
    const language = exchange.query.get("language") ?? "en";
    exchange.require(NOVA_LANGUAGES.test(language), "No such model/language/tier combination found");
    return serveNova(exchange, "nova-3");
  }
  if (SPEAKERS[model]) {
    exchange.requireOnly(Object.keys(input), "text speaker encoding container sample_rate bit_rate");
    exchange.require(!input.speaker || SPEAKERS[model].includes(input.speaker), "unknown speaker");
    exchange.require(typeof (input.sample_rate ?? 0) === "number", "sample_rate is a number over HTTP");
    return serveAura(exchange, input);
  }
  if (model === "@cf/openai/whisper-large-v3-turbo") {
    exchange.requireOnly(Object.keys(input), "audio task language vad_filter initial_prompt");
    exchange.require(/^[a-z]{2,3}$/.test(input.language ?? "en"), "unknown language");
    const text = hearWav(exchange, Buffer.from(input.audio, "base64"), input.initial_prompt);
    return exchange.json({ text, segments: [] });
  }
  if (model === "@cf/pipecat-ai/smart-turn-v2") {
    exchange.require(input.dtype === "float32", "raw samples need a dtype, and there is no int16");
    const samples = new Float32Array(new Uint8Array(Buffer.from(input.audio, "base64")).buffer);
    const { text } = new Ear().push(new Uint8Array(Int16Array.from(samples, (x) => x * 32768).buffer));
    const complete = !/\b(a|and|for)$/.test(text);
    return exchange.json({ is_complete: complete, probability: complete ? 0.91 : 0.04 });
  }
  if (model === "@cf/meta/llama-3.1-8b-instruct") throw new Refusal(410, "This model was deprecated", 5028);
  exchange.require(/^@cf\/(google\/gemma-4|meta\/llama-3\.3)/.test(model), `No such model ${model}`, 400, 5007);
  return serveChat(exchange, {
    thinks: model.includes("gemma") && input.chat_template_kwargs?.enable_thinking !== false,
    sharesIndex: model.includes("gemma"),
    bothShapes: model.includes("llama"),
  });
}
