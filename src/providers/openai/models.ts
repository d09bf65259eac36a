/** AI SDK models for servers that speak OpenAI's API. */
import { createOpenAI, type OpenAIProvider, openaiModelCapabilities } from "@ai-sdk/openai";
import { createOpenAICompatible } from "@ai-sdk/openai-compatible";
import type { LanguageModelV4, LanguageModelV4CallOptions } from "@ai-sdk/provider";
import { defaultSettingsMiddleware, wrapLanguageModel } from "ai";
import { objectToolInputs } from "../common/tool-inputs.ts";
import type { Access } from "../settings/access.ts";
import { unreachable } from "../transport/http.ts";
import { reasoningDetails } from "./reasoning-details.ts";

interface ChatOptions extends Access {
  model: string;
  /** An effort, or "default" to send none. */
  reasoning?: string;
  fetch?: typeof fetch;
}

/** The AI SDK copies a refusal into its error, and some servers quote the key that they refuse. */
function keyHidingFetch(key: string | undefined): typeof fetch {
  return async (input, init) => {
    const response = await fetch(input, init).catch((error) => {
      init?.signal?.throwIfAborted();
      throw unreachable({ name: "The model's server", secret: key }, String(input), error);
    });
    return response.ok || !key ? response : new Response((await response.text()).replaceAll(key, "[secret]"), response);
  };
}

export function openAIProvider({ apiKey, baseUrl }: Access): OpenAIProvider {
  // Given no key, the SDK would send OPENAI_API_KEY from the environment to whatever server this is.
  return createOpenAI({ apiKey: apiKey ?? "none", baseURL: baseUrl, fetch: keyHidingFetch(apiKey) });
}

export function compatibleModel(name: string, options: ChatOptions & { baseUrl: string }): LanguageModelV4 {
  const { model, apiKey, baseUrl, reasoning = "default", fetch = keyHidingFetch(apiKey) } = options;
  const effort = name === "openrouter" ? { reasoning: { effort: reasoning } } : { reasoning_effort: reasoning };
  const transformRequestBody = (body: Record<string, unknown>): Record<string, unknown> =>
    reasoning === "default" || body.reasoning_effort ? body : { ...body, ...effort };
  const provider = createOpenAICompatible({ name, baseURL: baseUrl, apiKey, fetch, transformRequestBody });
  return wrapLanguageModel({ model: provider.chatModel(model), middleware: objectToolInputs });
}

export function openRouterModel(options: ChatOptions): LanguageModelV4 {
  const baseUrl = options.baseUrl ?? "https://openrouter.ai/api/v1";
  const model = compatibleModel("openrouter", { ...options, baseUrl, reasoning: options.reasoning ?? "none" });
  return wrapLanguageModel({ model, middleware: reasoningDetails });
}

/** What the AI SDK knows of a model. One that it does not know is taken to be like the latest of its family. */
function abilitiesOf(model: string): { leastReasoning?: string; hasChat: boolean; chatToolsNeedNoReasoning: boolean } {
  const endpoints = openaiModelCapabilities(model.replace(/^ft:([^:]+).*|-\d{4}-\d\d-\d\d$/, "$1"))?.endpoints;
  const { chat, responses } = endpoints ?? {};
  if (!responses) {
    const reasons = /^(o\d|gpt-[5-9])/.test(model) && !/chat|-pro\b/.test(model);
    const least = /^gpt-5\.\d/.test(model) ? "none" : "low";
    const hasChat = !/^(o\d|gpt-).*(-pro|-codex)\b/.test(model);
    return { leastReasoning: reasons ? least : undefined, hasChat, chatToolsNeedNoReasoning: reasons };
  }
  const leastReasoning = responses.capabilities.reasoning.efforts?.[0];
  const chatToolsNeedNoReasoning = !!leastReasoning && !chat?.capabilities.tools.withReasoning;
  return { leastReasoning, hasChat: !!chat, chatToolsNeedNoReasoning };
}

/** With the least reasoning that the model takes, since reasoning is dead air. */
export function openAIModel(options: ChatOptions): LanguageModelV4 {
  const provider = openAIProvider(options);
  const { leastReasoning, hasChat, chatToolsNeedNoReasoning } = abilitiesOf(options.model);
  const effort = options.reasoning ?? leastReasoning;
  const usual = effort === "default" ? undefined : (effort as LanguageModelV4CallOptions["reasoning"]);
  // Chat completions wherever they will do, because few proxies have the Responses API.
  const chat = provider.chat(options.model);
  // By default that API stores conversations, and the AI SDK asks it for a summary of the reasoning.
  const settings = { providerOptions: { openai: { store: false, reasoningSummary: null } } };
  const responses = wrapLanguageModel({
    model: provider.responses(options.model),
    middleware: [defaultSettingsMiddleware({ settings }), objectToolInputs],
  });
  const apiFor = ({ reasoning }: LanguageModelV4CallOptions): LanguageModelV4 =>
    hasChat && (reasoning === "none" || !chatToolsNeedNoReasoning) ? chat : responses;
  return wrapLanguageModel({
    model: chat,
    middleware: {
      transformParams: async ({ params }) => ({ ...params, reasoning: params.reasoning ?? usual }),
      wrapGenerate: async ({ params }) => apiFor(params).doGenerate(params),
      wrapStream: async ({ params }) => apiFor(params).doStream(params),
    },
  });
}
