import { hostedService, parseJson, type Service } from "../transport/http.ts";

/** The version of the API whose messages the adapters speak. */
const VERSION = "2026-08-14";

export interface CartesiaOptions {
  /** Needed unless `baseUrl` is a server that takes none. */
  apiKey?: string;
  /** @default "https://api.cartesia.ai" */
  baseUrl?: string;
}

/** The body of a refusal, and the fields of an `error` message on a socket. */
export interface CartesiaError {
  status_code?: number;
  error_code?: string;
  title?: string;
  message?: string;
  request_id?: string;
}

export function describeError({ error_code: code, title, message }: CartesiaError): string {
  return [code ?? title, message].filter(Boolean).join(": ");
}

export function cartesiaService(options: CartesiaOptions, version = VERSION): Service {
  const service = hostedService("Cartesia", "https://api.cartesia.ai", options, (key) => ({ "X-API-Key": key }));
  return {
    ...service,
    headers: { "Cartesia-Version": version, ...service.headers },
    explain: (_response, body) => ({ detail: describeError(parseJson<CartesiaError>(body) ?? {}) || body }),
  };
}
