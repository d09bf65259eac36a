import { hostedService, parseJson, type Service } from "../transport/http.ts";

export interface ElevenLabsOptions {
  /** Needed unless `baseUrl` is a server that takes none. */
  apiKey?: string;
  /** @default "https://api.elevenlabs.io" */
  baseUrl?: string;
}

export function elevenLabsService(options: ElevenLabsOptions): Service {
  return {
    ...hostedService("ElevenLabs", "https://api.elevenlabs.io", options, (key) => ({ "xi-api-key": key })),
    explain(_response, body) {
      const refusal = parseJson<{ detail?: { status?: string; code?: string; message?: string } }>(body)?.detail;
      const { code, status = code, message } = refusal ?? {};
      return {
        detail: [status, message].filter(Boolean).join(" ") || body,
        retryable: status === "quota_exceeded" ? false : undefined,
      };
    },
  };
}
