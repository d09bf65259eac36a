/** Calls on the AI binding, always raw, with its error codes read. */
import { ConfigurationError, type ProviderError } from "../errors.ts";
import { parseJson, type Query, refusal, type Service } from "../transport/http.ts";
import type { SocketSource } from "../transport/socket-session.ts";
import { type AiLike, protectAiBinding } from "./binding.ts";

const ALLOWANCE_SPENT = "The daily free allowance is spent: move to the Workers Paid plan or add a fallback.";

/** Failures that waiting does not cure. 3036 and 4006 share their status with 3040, no capacity, which it does cure. */
const ADVICE: Record<number, string> = {
  3008: "The request was aborted.",
  3036: ALLOWANCE_SPENT,
  4006: ALLOWANCE_SPENT,
  5028: "The model is retired: choose another.",
  5035: "The model needs the Workers Paid plan.",
};

interface ErrorBody {
  internalCode?: number;
  code?: number;
  description?: string;
  message?: string;
  error?: ErrorBody;
  errors?: ErrorBody[];
}

/** The binding, the REST API and an event in a stream each have a shape of their own. */
function readError(body: string): { code: number | undefined; description: string } {
  const whole = parseJson<ErrorBody>(body);
  const error = whole?.errors?.[0] ?? whole?.error ?? whole;
  return { code: error?.internalCode ?? error?.code, description: error?.description ?? error?.message ?? body };
}

export function workersAiService(model: string): Omit<Service, "baseUrl"> {
  return {
    name: `Workers AI ${model}`,
    explain({ headers }, body) {
      const { code, description } = readError(body);
      const advice = /daily free allocation/.test(description) ? ALLOWANCE_SPENT : code && ADVICE[code];
      const id = headers.get("cf-ai-req-id");
      return {
        detail: [id && `(request ${id})`, code, advice, description].filter(Boolean).join(" "),
        retryable: advice ? false : undefined,
        // It stops every call until midnight UTC, and the first to meet it is most often the owner.
        notice: advice === ALLOWANCE_SPENT ? ["Workers AI:", code, advice].filter(Boolean).join(" ") : undefined,
      };
    },
  };
}

/** For an error event in a response that began well. Its code may be an HTTP status. */
export function streamError(model: string, event: string, input: unknown): ProviderError {
  const { code = 0 } = readError(event);
  const status = code >= 400 && code < 600 ? code : 500;
  return refusal(workersAiService(model), new Response(null, { status }), event, input);
}

async function run(
  ai: AiLike,
  model: string,
  input: Record<string, unknown>,
  options: Record<string, unknown>,
): Promise<unknown> {
  if (!ai) throw new ConfigurationError('There is no AI binding. Add "ai": { "binding": "AI" } to wrangler.jsonc.');
  protectAiBinding(ai);
  let result: unknown;
  try {
    result = await ai.run(model, input, options);
  } catch (error) {
    if (!/needs to be run remotely/.test(String(error))) throw error;
    throw new ConfigurationError(
      "Workers AI has no local simulator. Run `npm run dev:cloud` after `wrangler login`, or choose a local provider.",
    );
  }
  if (!(result instanceof Response) || result.ok || result.webSocket) return result;
  throw refusal(workersAiService(model), result, await result.text().catch(() => ""), input);
}

/** Resolves only with a successful response. */
export async function runRaw(
  ai: AiLike,
  model: string,
  input: Record<string, unknown>,
  options: Record<string, unknown> = {},
): Promise<Response> {
  const result = await run(ai, model, input, { ...options, returnRawResponse: true });
  if (result instanceof Response) return result;
  // A test double may know nothing of raw responses.
  return result instanceof ReadableStream || result instanceof ArrayBuffer
    ? new Response(result)
    : Response.json(result);
}

/** Socket models take their inputs as strings. */
export function aiSocket(ai: AiLike, model: string, query: Query): SocketSource {
  const input: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(query)) {
    if (value == null) continue;
    if (!Array.isArray(value)) input[name] = String(value);
    else if (value.length > 0) input[name] = value;
  }
  return {
    service: workersAiService(model),
    open: async (signal) => (await run(ai, model, input, { websocket: true, signal })) as Response,
  };
}
