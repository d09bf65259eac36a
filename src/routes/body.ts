import { concatBytes } from "../audio/pcm.ts";
import { Refused } from "./refusals.ts";

/** Room for a caller's data in any script. */
const MAX_JSON_BYTES = 65_536;

/** Reads no more than `maxBytes`, whatever the headers claim. */
export async function readBody(request: Request, maxBytes: number): Promise<Uint8Array<ArrayBuffer>> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of request.body ?? []) {
    size += chunk.byteLength;
    if (size > maxBytes) throw new Refused("bad_request", `The body may have at most ${maxBytes} bytes.`);
    chunks.push(chunk);
  }
  return concatBytes(chunks);
}

/** The fields of the optional JSON body. */
export async function jsonBody(request: Request): Promise<Record<string, unknown>> {
  const body = new TextDecoder().decode(await readBody(request, MAX_JSON_BYTES));
  try {
    return Object(body.trim() ? JSON.parse(body) : undefined);
  } catch {
    throw new Refused("bad_request", "The body must be JSON, or empty.");
  }
}

export function textField(body: Record<string, unknown>, name: string): string | undefined {
  const value = body[name];
  if (value === undefined || typeof value === "string") return value;
  throw new Refused("bad_request", `"${name}" must be a string.`);
}

/** A body that is made only as fast as it is read. */
export function streamOf(chunks: AsyncIterator<Uint8Array | string>): ReadableStream<Uint8Array> {
  const encoder = new TextEncoder();
  return new ReadableStream({
    async pull(controller): Promise<void> {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(typeof value === "string" ? encoder.encode(value) : value);
    },
  });
}
