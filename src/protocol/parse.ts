import { type ClientMessage, FEATURES, type Feature } from "./messages.ts";

type Check = (value: unknown) => boolean;
type Shape = Record<string, Check>;

const KNOWN_FEATURES: Feature[] = [...FEATURES, "opus", "hooks"];
const MAX_ID_CHARS = 128;
const MAX_LIST_ITEMS = 200;

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const text: Check = (value) => typeof value === "string";
const id: Check = (value) => typeof value === "string" && value.length > 0 && value.length <= MAX_ID_CHARS;
const choice: Check = (value) => value === "" || id(value);
const amount: Check = (value) => typeof value === "number" && Number.isFinite(value) && value >= 0;
const count: Check = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
const oneOf =
  (...values: unknown[]): Check =>
  (value) =>
    values.includes(value);
const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.length <= MAX_LIST_ITEMS && value.every(check);
const shaped =
  (shape: Shape): Check =>
  (value) =>
    isRecord(value) && badField(value, shape) === undefined;

function badField(value: Record<string, unknown>, shape: Shape): string | undefined {
  return Object.keys(shape).find((field) => !shape[field]?.(value[field]));
}

/** Fields that are not named here are ignored, so that a newer client can add some. */
const SHAPES: Record<ClientMessage["type"], Shape> = {
  hello: { features: optional(listOf(text)) },
  start_call: {
    callId: optional(id),
    rejoin: optional(shaped({ audioOffset: count, replyId: optional(count), heardChars: optional(count) })),
  },
  end_call: {},
  start_of_speech: {},
  end_of_speech: {},
  interrupt: {},
  text_message: { text, id: optional(id) },
  "voice.played": { streamId: count, positionMs: amount, paused: optional(oneOf(true, false)) },
  "voice.stop": { scope: oneOf("speech", "reply") },
  "voice.talk": { state: oneOf("start", "end", "cancel") },
  "voice.configure": {
    settings: shaped({ language: optional(choice), voice: optional(choice), keyterms: optional(listOf(id)) }),
  },
  "voice.tool_response": { id, error: optional(text) },
  "voice.ping": {},
};

type ParsedFrame =
  | { kind: "voice"; message: ClientMessage }
  | { kind: "invalid"; problem: string }
  /** Not ours: the application's own, or the Agent class's. */
  | { kind: "other"; type?: string };

/** Sorts and checks one text frame from a client. Never throws. */
export function parseFrame(frame: string): ParsedFrame {
  let value: unknown;
  try {
    value = JSON.parse(frame);
  } catch {
    return { kind: "other" };
  }
  if (!isRecord(value) || typeof value.type !== "string") return { kind: "other" };
  const { type } = value;
  if (!Object.hasOwn(SHAPES, type)) return { kind: "other", type };
  const field = badField(value, SHAPES[type as ClientMessage["type"]]);
  if (field) return { kind: "invalid", problem: `The "${field}" of a ${type} message is missing or malformed.` };
  const message = value as ClientMessage;
  if (message.type === "hello")
    message.features = KNOWN_FEATURES.filter((feature) => message.features?.includes(feature));
  return { kind: "voice", message };
}
