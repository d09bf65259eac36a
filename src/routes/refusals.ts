import type { Refusal, RefusalCode } from "../protocol/access.ts";
import { ConfigurationError } from "../providers/errors.ts";

const STATUS: Record<RefusalCode, number> = {
  bad_request: 400,
  access_key_required: 401,
  invalid_token: 401,
  forbidden: 403,
  origin_not_allowed: 403,
  not_found: 404,
  rate_limited: 429,
  misconfigured: 500,
};

/** Thrown anywhere in the handling of a request, and answered in one place. */
export class Refused extends Error {
  readonly code: RefusalCode;

  constructor(code: RefusalCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** The answer to a request that was refused or met a wrong setting. Any other error is thrown on. */
export function refusalResponse(error: unknown): Response {
  if (!(error instanceof Refused || error instanceof ConfigurationError)) throw error;
  const code = error instanceof Refused ? error.code : "misconfigured";
  const status = STATUS[code];
  const response = Response.json({ error: { code, message: error.message } } satisfies Refusal, { status });
  if (status === 401) response.headers.set("WWW-Authenticate", "Bearer");
  if (status === 429) response.headers.set("Retry-After", "60");
  return response;
}
