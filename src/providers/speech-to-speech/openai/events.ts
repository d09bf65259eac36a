/** The events of OpenAI's Realtime API, as released, that are sent and read here. */
import { openAIKeywords } from "../../common/keyterms.ts";
import { primaryLanguage } from "../../common/language.ts";
import type { RealtimeError } from "../../openai/realtime.ts";
import type { OpenAIOptions } from "../../openai/service.ts";
import { DEFAULT_MODELS } from "../../settings/catalog.ts";
import type { SpeechModelMessage, SpeechModelSetup } from "../contract.ts";
import { MODEL_RATE } from "../rate.ts";

export interface OpenAIRealtimeOptions extends OpenAIOptions {
  /** @default "gpt-realtime-2.1" */
  model?: string;
  /** @default "marin" */
  voice?: string;
  /** The recognizer that writes the caller's words for the history. @default "gpt-transcribe" */
  listen?: string;
  language?: string;
  /** Whether a turn ends after half a second of silence, or when it sounds finished. @default "silence" */
  turn?: "silence" | "smart";
}

export type ClientEvent = Record<string, unknown>;

export interface RealtimeResponse {
  id: string;
  status?: string;
  status_details?: { error?: RealtimeError } | null;
  metadata?: { request?: string } | null;
  output?: { type: string; call_id: string; name: string; arguments: string }[];
  usage?: { input_tokens?: number; output_tokens?: number } | null;
}

export interface ServerEvent {
  type?: string;
  item_id: string;
  response_id?: string;
  audio_end_ms?: number;
  delta?: string;
  transcript?: string;
  response?: RealtimeResponse;
  error?: RealtimeError;
}

export const DEFAULT_VOICE = "marin";
const FORMAT = { type: "audio/pcm", rate: MODEL_RATE };

/** `voice` may be named only before the session's first audio. */
export function sessionUpdate(config: OpenAIRealtimeOptions, setup: SpeechModelSetup, voice?: string): ClientEvent {
  const model = config.listen ?? DEFAULT_MODELS.openai.STT;
  const language = primaryLanguage(setup.language ?? config.language);
  const keywords = setup.keyterms?.length ? openAIKeywords(setup.keyterms) : undefined;
  const transcription = /^gpt-(live-)?transcribe/.test(model)
    ? { model, languages: language && [language], keywords }
    : { model, language, prompt: keywords?.join(", ") };
  const detector =
    config.turn === "smart" ? { type: "semantic_vad" } : { type: "server_vad", silence_duration_ms: 500 };
  const turn_detection = { ...detector, create_response: true, interrupt_response: true };
  return {
    type: "session.update",
    session: {
      type: "realtime",
      instructions: setup.instructions,
      output_modalities: ["audio"],
      audio: { input: { format: FORMAT, transcription, turn_detection }, output: { format: FORMAT, voice } },
      tools: setup.tools.map((tool) => ({ type: "function", ...tool })),
    },
  };
}

export const createItem = (item: object): ClientEvent => ({ type: "conversation.item.create", item });

export function messageItem(role: "user" | "assistant", text: string): ClientEvent {
  return createItem({
    type: "message",
    role,
    content: [{ type: role === "user" ? "input_text" : "output_text", text }],
  });
}

export function historyEvents(history: SpeechModelMessage[]): ClientEvent[] {
  return history.flatMap((message, index): ClientEvent[] => {
    if (message.role !== "tool") return [messageItem(message.role, message.content)];
    // The stored id may be another model's, and longer than the 32 characters allowed here.
    const call_id = `call_history_${index}`;
    return [
      createItem({ type: "function_call", call_id, name: message.name, arguments: message.input }),
      createItem({ type: "function_call_output", call_id, output: message.content }),
    ];
  });
}
