import { setTimeout as sleep } from "node:timers/promises";
import type { WebSocket } from "ws";
import { type ClientMessage, PROTOCOL_VERSION, type ServerMessage } from "../../protocol/messages.ts";
import { Failure } from "../failure.ts";
import { progress } from "../terminal.ts";
import { type Destination, unreachable } from "./dial.ts";
import { FRAME_MS, MIN_PAUSE_MS, Microphone } from "./microphone.ts";
import type { CallRecord } from "./record.ts";
import { Speaker } from "./speaker.ts";

/** An agent that has listened quietly for this long has nothing more to say. */
const SETTLE_MS = 600;
/** Longer than a transcriber waits for the rest of a sentence that trails off. */
const LATE_TRANSCRIPT_MS = 6000;
/** Anything else, such as an application's own ticker, is no sign that the agent is still answering. */
const CALL_MESSAGE = /^(?:welcome$|status$|error$|transcript|audio_config$|playback_interrupt$|turn_metrics$|voice\.)/;

/** The caller's side of one call. It takes turns: each method resolves when the agent has finished answering. */
export class CallSession {
  readonly speaker = new Speaker((message) => this.#send(message));
  readonly #socket: WebSocket;
  readonly #record: CallRecord;
  readonly #timeoutMs: number;
  #microphone: Microphone | undefined;
  #failure: Failure | undefined;
  #status = "connecting";
  #hasStarted = false;
  /** The server reports its hooks, and `onCallEnd` has yet to finish. */
  #awaitsEndHook = false;
  #errorCount = 0;
  #interim = "";
  #typedAt = 0;
  #transcribedAt = 0;
  #activeAt = performance.now();

  constructor(socket: WebSocket, record: CallRecord, { url, data, timeoutMs }: Destination) {
    this.#socket = socket;
    this.#record = record;
    this.#timeoutMs = timeoutMs;
    socket.on("open", () => {
      this.#send({
        type: "hello",
        protocol_version: PROTOCOL_VERSION,
        features: ["playback", "events", "hooks"],
        data,
      });
      this.#send({ type: "start_call", preferred_format: "pcm16" });
    });
    socket.on("message", (frame: Buffer, isBinary) => (isBinary ? this.#play(frame) : this.#receive(String(frame))));
    socket.on("unexpected-response", (_, { statusCode }) =>
      this.abort(new Failure("access", `${url.origin} refused the socket with status ${statusCode}.`)),
    );
    socket.on("error", (error) => this.abort(unreachable(url, error)));
    socket.on("close", (code) => {
      this.#awaitsEndHook = false;
      if (!this.isOver)
        this.abort(new Failure("failed", `The connection closed in the middle of the call (code ${code}).`));
    });
  }

  /** The agent has hung up. */
  get isOver(): boolean {
    return this.#hasStarted && this.#status === "idle";
  }

  async start(): Promise<void> {
    // A refused call is an error, and then nothing.
    await this.#until(() => this.#hasStarted || this.#errorCount > 0);
    if (!this.#hasStarted) throw new Failure("failed", "The call did not start.");
    await this.#until(() => this.#isSettled);
  }

  /** Resolves to false if the agent found no words in it. */
  async say(samples: Float32Array): Promise<boolean> {
    const microphone = this.#microphone as Microphone;
    const startedAt = performance.now();
    microphone.say(samples);
    await this.#until(() => {
      const isAllHeard = this.#transcribedAt > Math.max(startedAt, microphone.lastSoundAt + MIN_PAUSE_MS);
      const isOverdue = !this.#interim && performance.now() - this.#activeAt > LATE_TRANSCRIPT_MS;
      return this.#isSettled && (this.isOver || (isAllHeard && !this.#interim) || isOverdue);
    });
    return this.#transcribedAt > startedAt;
  }

  async type(text: string): Promise<void> {
    const errorCount = this.#errorCount;
    this.#typedAt = this.#activeAt = performance.now();
    this.#send({ type: "text_message", text });
    const isTaken = (): boolean => this.#transcribedAt > this.#typedAt || this.#errorCount > errorCount;
    await this.#until(() => this.#isSettled && (this.isOver || isTaken()));
  }

  /** Makes whatever is being waited for fail. */
  abort(failure: Failure): void {
    this.#failure ??= failure;
  }

  async hangUp(): Promise<void> {
    this.speaker.report(true);
    this.#send({ type: "end_call" });
    const deadline = performance.now() + this.#timeoutMs;
    const isWaiting = (): boolean => this.#hasStarted && this.#awaitsEndHook && !this.#failure;
    while (isWaiting() && performance.now() < deadline) await sleep(FRAME_MS);
    this.#socket.close(1000);
    setTimeout(() => this.#socket.terminate(), 1000).unref();
    progress("");
  }

  get #isSettled(): boolean {
    return this.isOver || (this.#status === "listening" && performance.now() - this.#activeAt > SETTLE_MS);
  }

  /** Also the clock of the microphone and the speaker. */
  async #until(isDone: () => boolean): Promise<void> {
    while (true) {
      if (this.#failure) throw this.#failure;
      this.#microphone?.flush();
      this.speaker.report();
      const leftMs = this.#microphone?.leftMs ?? 0;
      if (leftMs > 0 || this.speaker.leftMs > 0) this.#activeAt = performance.now();
      if (isDone()) return;
      progress(leftMs > 0 ? `Talking, ${Math.ceil(leftMs / 1000)} s to go: ${this.#interim}` : `Agent ${this.#status}`);
      if (performance.now() - this.#activeAt > this.#timeoutMs) {
        throw new Failure(
          "failed",
          `The agent did nothing for ${this.#timeoutMs / 1000} s while ${this.#status}. See --timeout.`,
        );
      }
      await sleep(FRAME_MS / 2);
    }
  }

  #play(bytes: Uint8Array): void {
    this.#activeAt = performance.now();
    this.#record.mark("firstAudioMs");
    this.speaker.play(bytes);
  }

  #receive(text: string): void {
    const message = parse(text);
    if (!message || !CALL_MESSAGE.test(message.type)) return;
    this.#activeAt = performance.now();
    if (message.type === "status") {
      this.#status = message.status;
      this.#hasStarted ||= message.status !== "idle";
      if (this.#hasStarted) this.#microphone ??= new Microphone((frame) => this.#send(frame));
    } else if (message.type === "welcome") this.#awaitsEndHook = message.features?.includes("hooks") ?? false;
    else if (message.type === "voice.hooks_done") this.#awaitsEndHook = false;
    else if (message.type === "error") this.#errorCount++;
    else if (message.type === "transcript_interim") this.#interim = message.text;
    else if (message.type === "transcript" && message.role === "user") {
      this.#transcribedAt = performance.now();
      this.#interim = "";
    }
    this.speaker.receive(message);
    this.#record.receive(message, Math.max(this.#typedAt, this.#microphone?.turnEndedAt ?? 0));
  }

  #send(message: ClientMessage | Int16Array): void {
    if (this.#socket.readyState !== this.#socket.OPEN) return;
    this.#socket.send(message instanceof Int16Array ? message : JSON.stringify(message));
  }
}

/** An agent may send messages of its own, in any form. */
function parse(text: string): ServerMessage | undefined {
  try {
    return JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}
