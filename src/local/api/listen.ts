/** `/v2/listen`: the turn detector behind Deepgram's Flux protocol. */
import { randomUUID } from "node:crypto";
import type { WebSocket } from "ws";
import { pcmToFloat, SampleAligner } from "../../audio/pcm.ts";
import { Resampler } from "../../audio/resample.ts";
import { MODEL_RATE } from "../recognition/onnx.ts";
import { type RecognitionModels, TurnDetector, type TurnEvent } from "../recognition/turn-detector.ts";
import { changeThresholds, DEFAULT_THRESHOLDS, type Thresholds, toTurnSettings } from "./flux-settings.ts";
import { parseJson, RequestError, readPcmRate } from "./request-error.ts";

/** Two minutes of 16 kHz audio: room for any replay in one message. */
export const MAX_MESSAGE_BYTES = 4 * 2 ** 20;
/** With this many bytes waiting to be heard, the socket is not read, so a fast sender waits instead of filling memory. */
const MAX_BACKLOG_BYTES = 2 ** 19;
/** What a queued message costs beyond its own bytes. */
const MESSAGE_OVERHEAD_BYTES = 256;
/** Hours of events. A client this far behind is not reading. */
const MAX_UNSENT_BYTES = 16 * 2 ** 20;
const CLOSE_POLICY = 1008;
const CLOSE_INTERNAL = 1011;

interface ListenOptions {
  sampleRate: number;
  thresholds: Thresholds;
}

export function readListenOptions(query: URLSearchParams): ListenOptions {
  return {
    sampleRate: readPcmRate(query) ?? MODEL_RATE,
    thresholds: changeThresholds(DEFAULT_THRESHOLDS, Object.fromEntries(query)),
  };
}

export class ListenSession {
  readonly #socket: WebSocket;
  readonly #turns: TurnDetector;
  readonly #aligner = new SampleAligner();
  readonly #resampler: Resampler;
  readonly #requestId = randomUUID();
  #thresholds: Thresholds;
  #keyterms: unknown[] = [];
  #sequence = 0;
  #turnIndex = 0;
  /** Audio and commands are handled strictly in the order they came. */
  #queue = Promise.resolve();
  #backlogBytes = 0;

  constructor(socket: WebSocket, options: ListenOptions, models: RecognitionModels) {
    this.#socket = socket;
    this.#resampler = new Resampler(options.sampleRate, MODEL_RATE);
    this.#thresholds = options.thresholds;
    this.#turns = new TurnDetector(models, (event) => this.#report(event));
    this.#turns.settings = toTurnSettings(options.thresholds);

    socket.on("message", (data: Buffer, isBinary) => this.#enqueue(data, isBinary));
    socket.on("close", () => this.#turns.discard());
    // For a malformed or oversized frame, `ws` has already closed the socket with the code that says so.
    socket.on("error", () => {});
    this.#send("Connected");
  }

  get #isOpen(): boolean {
    return this.#socket.readyState === this.#socket.OPEN;
  }

  #enqueue(data: Buffer, isBinary: boolean): void {
    const cost = data.length + MESSAGE_OVERHEAD_BYTES;
    this.#backlogBytes += cost;
    if (this.#backlogBytes > MAX_BACKLOG_BYTES) this.#socket.pause();
    this.#queue = this.#queue.then(async () => {
      try {
        if (this.#isOpen) await (isBinary ? this.#pushAudio(data) : this.#runCommand(data.toString()));
      } catch (error) {
        const { status, code, message } = RequestError.from(error);
        this.#send("Error", { code, description: message });
        this.#socket.close(status === 500 ? CLOSE_INTERNAL : CLOSE_POLICY, code);
      }
      this.#backlogBytes -= cost;
      if (this.#backlogBytes <= MAX_BACKLOG_BYTES) this.#socket.resume();
    });
  }

  async #pushAudio(bytes: Uint8Array): Promise<void> {
    const samples = this.#resampler.push(pcmToFloat(this.#aligner.push(bytes)));
    // In short steps, so that work on a long burst stops when its sender leaves.
    for (let at = 0; at < samples.length && this.#isOpen; at += MODEL_RATE) {
      await this.#turns.push(samples.subarray(at, at + MODEL_RATE));
    }
  }

  async #runCommand(json: string): Promise<void> {
    const command = parseJson(json);
    switch (command?.type) {
      case "ForceEndTurn":
        if (await this.#turns.endTurn()) return;
        return this.#send("Warning", { code: "FORCE_END_TURN_NO_ACTIVE_TURN", description: "No turn is open." });
      case "Configure":
        return this.#configure(command);
      case "CloseStream":
        await this.#turns.update();
        return this.#socket.close();
      default:
        throw new RequestError(
          400,
          "UNPARSABLE_CLIENT_MESSAGE",
          "Send audio as binary, or Configure, ForceEndTurn or CloseStream.",
        );
    }
  }

  /** Moonshine cannot be steered by key terms. They are accepted so that one agent runs against either service. */
  #configure({ thresholds, keyterms }: Record<string, unknown>): void {
    try {
      this.#thresholds = changeThresholds(this.#thresholds, { ...(thresholds as object) });
    } catch (error) {
      this.#send("ConfigureFailure", { description: RequestError.from(error).message });
      return;
    }
    if (Array.isArray(keyterms)) this.#keyterms = keyterms;
    this.#turns.settings = toTurnSettings(this.#thresholds);
    this.#send("ConfigureSuccess", { thresholds: this.#thresholds, keyterms: this.#keyterms });
  }

  #report({ event, transcript, startMs, endMs, trigger }: TurnEvent): void {
    const passed: Partial<Record<TurnEvent["event"], number>> = {
      EndOfTurn: this.#thresholds.eot_threshold,
      EagerEndOfTurn: this.#thresholds.eager_eot_threshold,
    };
    this.#send("TurnInfo", {
      event,
      turn_index: event === "EndOfTurn" ? this.#turnIndex++ : this.#turnIndex,
      audio_window_start: startMs / 1000,
      audio_window_end: endMs / 1000,
      transcript,
      // Moonshine gives no word times, and a rule has no confidence: an event reports the threshold that it passed.
      words: [],
      end_of_turn_confidence: passed[event] ?? 0,
      trigger,
    });
  }

  #send(type: string, fields?: object): void {
    if (this.#socket.bufferedAmount > MAX_UNSENT_BYTES) this.#socket.terminate();
    if (!this.#isOpen) return;
    this.#socket.send(JSON.stringify({ type, request_id: this.#requestId, sequence_id: this.#sequence++, ...fields }));
  }
}
