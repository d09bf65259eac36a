import { hostedService, parseJson, type Service } from "../transport/http.ts";

export interface DeepgramOptions {
  /** Needed unless `baseUrl` is a server that takes none. */
  apiKey?: string;
  /** @default "https://api.deepgram.com" */
  baseUrl?: string;
}

export function deepgramService(options: DeepgramOptions, name = "Deepgram"): Service {
  return {
    ...hostedService(name, "https://api.deepgram.com", options, (key) => ({ Authorization: `Token ${key}` })),
    explain({ headers }, body) {
      const error = parseJson<{ err_code?: string; err_msg?: string; request_id?: string }>(body);
      const id = headers.get("dg-request-id") ?? error?.request_id;
      const cause = headers.get("dg-error") ?? error?.err_msg ?? body;
      return { detail: [id && `(request ${id})`, error?.err_code, cause].filter(Boolean).join(" ") };
    },
  };
}
