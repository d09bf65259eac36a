import { isSpentBalance } from "../resilience/retryable.ts";
import { hostedService, parseJson, type Service } from "../transport/http.ts";

export interface OpenAIOptions {
  /** Needed unless `baseUrl` is a server that takes none. */
  apiKey?: string;
  /** @default "https://api.openai.com/v1" */
  baseUrl?: string;
}

export function openAIService(options: OpenAIOptions): Service {
  return {
    ...hostedService("OpenAI", "https://api.openai.com/v1", options, (key) => ({ Authorization: `Bearer ${key}` })),
    explain(_response, body) {
      const { code, message = body } = parseJson<{ error?: { code?: string; message?: string } }>(body)?.error ?? {};
      return { detail: `${code ?? ""} ${message}`, retryable: isSpentBalance(body) ? false : undefined };
    },
  };
}
