/**
 * Recordings in R2. One is a run of segments of raw stereo PCM, `{agent}/{name}/{order}.{call id}/{number}.pcm`, so that
 * a restart loses only what had not been uploaded. A segment that is short or missing is silence.
 */
import { MICROPHONE_RATE } from "../protocol/messages.ts";
import type { CallAddress } from "../protocol/report.ts";

export const RECORDING_RATE = MICROPHONE_RATE;
/** A call of four hours can then be read within a Worker's thousand requests. */
export const SEGMENT_FRAMES = 15 * RECORDING_RATE;
const SEGMENT_BYTES = 4 * SEGMENT_FRAMES;
const FAR_FUTURE = 9_999_999_999_999;

type Conversation = Pick<CallAddress, "agent" | "name">;

const conversationPrefix = ({ agent, name }: Conversation): string => `${agent}/${encodeURIComponent(name)}/`;

/** R2 lists in the order of keys, and this puts a conversation's latest call first. */
export const recordingPrefix = (call: CallAddress): string =>
  `${conversationPrefix(call)}${FAR_FUTURE - call.startedAt}.${call.id}/`;

export const segmentKey = (prefix: string, index: number): string => `${prefix}${String(index).padStart(6, "0")}.pcm`;

async function* pages(bucket: R2Bucket, options: R2ListOptions): AsyncGenerator<R2Objects> {
  let page = await bucket.list(options);
  yield page;
  while (page.truncated) {
    page = await bucket.list({ ...options, cursor: page.cursor });
    yield page;
  }
}

export async function deleteRecording(bucket: R2Bucket, call: CallAddress): Promise<void> {
  for await (const { objects } of pages(bucket, { prefix: recordingPrefix(call) }))
    if (objects.length > 0) await bucket.delete(objects.map(({ key }) => key));
}

interface Recording {
  byteLength: number;
  /** Changes as the recording grows. */
  version: string;
  read(start: number, end: number): AsyncGenerator<Uint8Array>;
}

/** Without an `id`, of the conversation's latest recorded call. */
export async function findRecording(
  bucket: R2Bucket,
  conversation: Conversation,
  id?: string,
): Promise<Recording | undefined> {
  const calls = { prefix: conversationPrefix(conversation), delimiter: "/" };
  for await (const { delimitedPrefixes } of pages(bucket, calls)) {
    const prefix = delimitedPrefixes.find((each) => id === undefined || each.endsWith(`.${id}/`));
    if (prefix) return openRecording(bucket, prefix);
  }
  return undefined;
}

async function openRecording(bucket: R2Bucket, prefix: string): Promise<Recording> {
  const sizes: number[] = [];
  let version = "";
  for await (const { objects } of pages(bucket, { prefix })) {
    for (const { key, size } of objects) sizes[Number.parseInt(key.slice(prefix.length), 10)] = size;
    version = objects.at(-1)?.etag ?? version;
  }
  async function* read(start: number, end: number): AsyncGenerator<Uint8Array> {
    for (let at = start; at < end; ) {
      const [index, offset] = [Math.floor(at / SEGMENT_BYTES), at % SEGMENT_BYTES];
      const bytes = new Uint8Array(Math.min(end - at, SEGMENT_BYTES - offset));
      const length = Math.min(bytes.length, (sizes[index] ?? 0) - offset);
      const object = length > 0 ? await bucket.get(segmentKey(prefix, index), { range: { offset, length } }) : null;
      if (object) bytes.set(await object.bytes());
      at += bytes.length;
      yield bytes;
    }
  }
  return { byteLength: Math.max(0, sizes.length - 1) * SEGMENT_BYTES + (sizes.at(-1) ?? 0), version, read };
}
