import { decodeMulaw, encodeMulaw } from "../../../src/audio/mulaw.ts";

const FRAME_MS = 20;
const FRAME_BYTES = 160;
const BASE64 = /^(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$/;
let streams = 0;

/** Twilio's end of one stream, by its documented rules. Time passes only in `advance`. */
export class MediaStream {
  readonly streamSid = `MZ${String(++streams).padStart(32, "0")}`;
  /** Frames that Twilio would not have accepted. */
  readonly violations: string[] = [];
  /** For each `clear`: how much had been played, and how much was dropped. */
  readonly clears: { playedMs: number; droppedMs: number }[] = [];
  marksReceived = 0;
  readonly #send: (frame: string) => void;
  readonly #played: number[] = [];
  #queue: (number | { mark: string })[] = [];
  #speech: number[] = [];
  #sequence = 0;
  #chunks = 0;
  #callSid: string | undefined;

  constructor(send: (frame: string) => void) {
    this.#send = send;
  }

  get queuedMs() {
    return this.#queue.filter((item) => typeof item === "number").length / 8;
  }

  get speaking() {
    return this.#speech.length > 0;
  }

  get playedMs() {
    return this.#played.length / 8;
  }

  /** What came out of the telephone, at 8 kHz and without the waits. */
  played(fromMs = 0, toMs = this.playedMs) {
    return decodeMulaw(Uint8Array.from(this.#played.slice(fromMs * 8, toMs * 8)));
  }

  start(callSid: string, customParameters: Record<string, string> = {}) {
    const mediaFormat = { encoding: "audio/x-mulaw", sampleRate: 8000, channels: 1 };
    const { streamSid } = this;
    this.#callSid = callSid;
    this.#send(JSON.stringify({ event: "connected", protocol: "Call", version: "1.0.0" }));
    this.#emit("start", { accountSid: "AC01", callSid, streamSid, tracks: ["inbound"], customParameters, mediaFormat });
  }

  /** The caller says this, at 8 kHz, as time passes. */
  say(samples: Int16Array) {
    this.#speech = this.#speech.concat(Array.from(encodeMulaw(samples)));
  }

  press(digit: string) {
    this.#emit("dtmf", { track: "inbound_track", digit });
  }

  stop() {
    this.#emit("stop", { accountSid: "AC01", callSid: this.#callSid });
  }

  advance(durationMs: number) {
    for (let frame = 0; frame < durationMs / FRAME_MS; frame++) {
      const bytes = new Uint8Array(FRAME_BYTES).fill(0xff);
      bytes.set(this.#speech.splice(0, FRAME_BYTES));
      const timestamp = String(this.#chunks * FRAME_MS);
      const payload = Buffer.from(bytes).toString("base64");
      this.#emit("media", { track: "inbound", chunk: String(++this.#chunks), timestamp, payload });
      this.#play(FRAME_BYTES);
    }
  }

  /** Plays this much more of the agent's speech, with no time passing for the caller. */
  skip(durationMs: number) {
    this.#play(durationMs * 8);
  }

  receive(frame: unknown) {
    const problem = this.#accept(frame);
    if (problem) this.violations.push(`${problem}: ${String(frame).slice(0, 120)}`);
    this.#play(0);
  }

  #accept(frame: unknown) {
    if (typeof frame !== "string") return "not text";
    if (!this.#callSid) return "sent before start";
    const { event, streamSid, media, mark } = JSON.parse(frame);
    if (streamSid !== this.streamSid) return "wrong streamSid";
    if (event === "media") {
      if (!media?.payload || !BASE64.test(media.payload)) return "payload is not base64";
      const bytes = Buffer.from(media.payload, "base64");
      if (bytes.toString("latin1", 0, 4) === "RIFF") return "WAV header";
      for (const byte of bytes) this.#queue.push(byte);
    } else if (event === "mark") {
      if (typeof mark?.name !== "string" || !mark.name) return "mark without a name";
      this.marksReceived++;
      this.#queue.push({ mark: mark.name });
    } else if (event === "clear") {
      this.clears.push({ playedMs: this.playedMs, droppedMs: this.queuedMs });
      // The marks stay, and so are echoed at once.
      this.#queue = this.#queue.filter((item) => typeof item !== "number");
    } else return "unknown event";
    return undefined;
  }

  #play(bytes: number) {
    let [taken, left] = [0, bytes];
    while (taken < this.#queue.length && (typeof this.#queue[taken] !== "number" || left-- > 0)) taken++;
    for (const item of this.#queue.splice(0, taken)) {
      if (typeof item === "number") this.#played.push(item);
      else this.#emit("mark", { name: item.mark });
    }
  }

  #emit(event: string, body: object) {
    const sequenceNumber = String(++this.#sequence);
    this.#send(JSON.stringify({ event, sequenceNumber, streamSid: this.streamSid, [event]: body }));
  }
}
