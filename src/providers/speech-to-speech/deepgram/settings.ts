/** The parts of the Voice Agent's `Settings`, each of which can also be updated alone. */

import { MICROPHONE_RATE } from "../../../protocol/messages.ts";
import { isEnglish, primaryLanguage } from "../../common/language.ts";
import { auraModel } from "../../deepgram/aura.ts";
import type { DeepgramOptions } from "../../deepgram/service.ts";
import { DEFAULT_MODELS } from "../../settings/catalog.ts";
import type { SpeechModelMessage, SpeechModelOptions, SpeechModelSetup } from "../contract.ts";
import { MODEL_RATE } from "../rate.ts";

export interface DeepgramVoiceAgentOptions extends DeepgramOptions {
  /** @default "https://agent.deepgram.com" */
  baseUrl?: string;
  /** The language model, as `model` or `provider/model`. @default "gpt-6-luna" */
  model?: string;
  /** A language model of your own, for Deepgram to call. */
  endpoint?: { url: string; headers?: Record<string, string> };
  /** The recognizer. @default "flux-general-en", or "flux-general-multi" for another language */
  listen?: string;
  /** An Aura or Flux voice, as "apollo", "aura-2-apollo-en" or "flux-kit-en". @default "aura-2-thalia-en" */
  voice?: string;
  language?: string;
}

type Part = Record<string, unknown>;
export type AgentParts = Record<"listen" | "think" | "speak", Part>;

export function agentParts(config: DeepgramVoiceAgentOptions, setup: SpeechModelSetup): AgentParts {
  const language = setup.language ?? config.language;
  return {
    listen: { provider: { type: "deepgram", ...listenProvider(config, language, setup.keyterms) } },
    think: thinkPart(config, setup),
    speak: { provider: { type: "deepgram", ...speakProvider(setup.voice ?? config.voice, language) } },
  };
}

export function settingsMessage(parts: AgentParts, { history }: SpeechModelOptions): Part {
  return {
    type: "Settings",
    audio: {
      input: { encoding: "linear16", sample_rate: MICROPHONE_RATE },
      output: { encoding: "linear16", sample_rate: MODEL_RATE, container: "none" },
    },
    agent: { ...parts, ...(history.length > 0 && { context: { messages: history.map(historyItem) } }) },
  };
}

const usesFlux = ({ listen = "flux" }: DeepgramVoiceAgentOptions): boolean => /^flux/i.test(listen);

function listenProvider(config: DeepgramVoiceAgentOptions, language: string | undefined, terms: string[] = []): Part {
  const keyterms = terms.length > 0 ? terms : undefined;
  const named = config.listen?.toLowerCase();
  if (!usesFlux(config)) return { version: "v1", model: named, language, keyterms };
  const model = named && named !== "flux" ? named : `flux-general-${isEnglish(language) ? "en" : "multi"}`;
  const hint = model.endsWith("multi") ? primaryLanguage(language) : undefined;
  return { version: "v2", model, language_hints: hint && [hint], keyterms };
}

function thinkPart(
  { model = DEFAULT_MODELS.deepgram.S2S, endpoint }: DeepgramVoiceAgentOptions,
  setup: SpeechModelSetup,
): Part {
  const [, written, rest = model] = /^(open_?ai|anthropic|google|groq|nvidia|aws_bedrock)\/(.+)$/i.exec(model) ?? [];
  const guessed = /^claude/i.test(model) ? "anthropic" : /^gemini/i.test(model) ? "google" : "open_ai";
  const type = written?.toLowerCase().replace("openai", "open_ai") ?? guessed;
  // Otherwise a tool is called on a guess at the end of the turn, and any tool may have effects.
  const functions = setup.tools.map((tool) => ({ ...tool, defer_until_eot: true }));
  return {
    provider: { type, model: rest },
    endpoint: endpoint && { headers: {}, ...endpoint },
    prompt: setup.instructions,
    functions: functions.length > 0 ? functions : undefined,
  };
}

function speakProvider(voice: string | undefined, language: string | undefined): Part {
  if (voice && /^flux-/i.test(voice)) return { version: "v2", model: voice.toLowerCase() };
  return { model: auraModel(undefined, { voice, language }) };
}

function historyItem(message: SpeechModelMessage): Part {
  if (message.role !== "tool") return { type: "History", ...message };
  const { id, name, input, content } = message;
  return { type: "History", function_calls: [{ id, name, client_side: true, arguments: input, response: content }] };
}
