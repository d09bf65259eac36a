import { wavHeader } from "../../audio/wav.ts";
import type { ReportingEnv } from "../../reporting/bindings.ts";
import { findRecording, RECORDING_RATE } from "../../reporting/recordings.ts";
import { streamOf } from "../body.ts";
import { Refused } from "../refusals.ts";
import type { Conversation } from "../tokens.ts";

export const callOf = (request: Request): string | undefined =>
  new URL(request.url).searchParams.get("call") ?? undefined;

/** A call's recording as one WAV file, or a range of it. */
export async function recordingRoute(
  request: Request,
  { RECORDINGS }: ReportingEnv,
  conversation: Conversation,
): Promise<Response> {
  const recording = RECORDINGS && (await findRecording(RECORDINGS, conversation, callOf(request)));
  if (!recording)
    throw new Refused("not_found", "There is no such recording. Calls are recorded only while RECORD is true.");
  const { byteLength, read, version } = recording;
  const header = wavHeader(byteLength, RECORDING_RATE, 2);
  const size = header.length + byteLength;
  const etag = `"${version}-${size}"`;
  const headers = new Headers({ "Content-Type": "audio/wav", "Accept-Ranges": "bytes", ETag: etag });
  const range =
    (request.headers.get("If-Range") ?? etag) === etag ? rangeOf(request.headers.get("Range"), size) : undefined;
  const [start, end] = range ?? [0, size];
  if (start >= end) return new Response(null, { status: 416, headers: { "Content-Range": `bytes */${size}` } });
  if (range) headers.set("Content-Range", `bytes ${start}-${end - 1}/${size}`);
  headers.set("Content-Length", String(end - start));
  async function* bytes(): AsyncGenerator<Uint8Array> {
    if (start < header.length) yield header.subarray(start, end);
    yield* read(Math.max(0, start - header.length), end - header.length);
  }
  // Without a fixed length the answer would be chunked, and players could not seek in it.
  const body = request.method === "HEAD" ? null : streamOf(bytes()).pipeThrough(new FixedLengthStream(end - start));
  return new Response(body, { status: range ? 206 : 200, headers });
}

/** A header that is malformed, or asks for several ranges, is ignored, as HTTP allows. */
function rangeOf(header: string | null, size: number): [start: number, end: number] | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(header?.trim() ?? "") ?? [];
  if (!first) return last ? [Math.max(0, size - Number(last)), size] : undefined;
  if (!last) return [Number(first), size];
  return Number(last) < Number(first) ? undefined : [Number(first), Math.min(size, Number(last) + 1)];
}
