import { floatToPcm, pcmToFloat } from "../../audio/pcm.ts";
import { Resampler } from "../../audio/resample.ts";
import { type ClientMessage, MICROPHONE_RATE, PROTOCOL_VERSION, type ServerMessage } from "../../protocol/messages.ts";
import type { PhoneCall } from "../transport.ts";
import type { CarrierEvent, Codec } from "./carrier.ts";
import { Playback } from "./playback.ts";

/** A carrier starts its stream as soon as it has connected. Until it does, the caller hears nothing. */
const START_TIMEOUT_MS = 10_000;
/** "Normal closure", and a close frame with no code. */
const DELIBERATE_CLOSES = [1000, 1005];
/** A fault in every frame would otherwise write fifty lines a second. */
const MAX_LOGGED_FAULTS = 5;
/** Nothing else logs these, and a carrier, unlike a client, cannot be told of them. */
const REFUSALS: readonly (string | undefined)[] = ["too_many_messages", "frame_too_large", "too_many_connections"];

/** Where a translator sends what it has translated. */
interface TranslatorOutput {
  /** To the call, as if from a client: a message, or 16 kHz PCM. */
  toCall(frame: ClientMessage | ArrayBuffer): void;
  toCarrier(frame: string): void;
  digit(digit: string): void;
  close(): void;
  fail(error: Error): void;
}

/** Turns a carrier's events into a call's, and the call's audio into the carrier's frames. */
export class Translator {
  /** Known from the start of the stream, and so in every hook of the call. */
  call: PhoneCall | undefined;
  readonly #codec: Codec;
  readonly #output: TranslatorOutput;
  readonly #playback: Playback;
  readonly #microphone: Resampler;
  readonly #startTimer: ReturnType<typeof setTimeout>;
  readonly #faults = new Set<string>();
  #phase: "waiting" | "open" | "over" = "waiting";
  #voiceRate: number | undefined;

  constructor(codec: Codec, output: TranslatorOutput) {
    this.#codec = codec;
    this.#output = output;
    this.#playback = new Playback(codec, (frame) => output.toCarrier(frame));
    this.#microphone = new Resampler(codec.sampleRate, MICROPHONE_RATE);
    this.#startTimer = setTimeout(() => {
      this.#fault(`The carrier did not start its stream within ${START_TIMEOUT_MS / 1000} s.`);
      this.close();
    }, START_TIMEOUT_MS);
  }

  fromCarrier(frame: string | ArrayBuffer): void {
    const event = this.#read(frame);
    if (event?.type === "stop") this.#hangUp();
    else if (event?.type === "start") this.#start(event.call);
    else if (!event || this.#phase !== "open") return;
    else if (event.type === "digit") this.#output.digit(event.digit);
    else if (event.type === "audio") {
      const pcm = floatToPcm(this.#microphone.push(pcmToFloat(event.samples)));
      if (pcm.length > 0) this.#output.toCall(pcm.buffer);
    } else {
      const position = this.#playback.echoed(event.name);
      if (position) this.#output.toCall({ type: "voice.played", ...position });
    }
  }

  fromCall(frame: ServerMessage | ArrayBuffer): void {
    if (frame instanceof ArrayBuffer) this.#playback.play(frame);
    else if (frame.type === "error" && REFUSALS.includes(frame.code))
      this.#fault(`The carrier's stream is over the agent's limits. ${frame.message}`);
    else if (this.#phase !== "open") return;
    else if (frame.type === "audio_config") this.#configure(frame);
    else if (frame.type === "voice.audio" && this.#voiceRate) this.#playback.open(frame.streamId, this.#voiceRate);
    else if (frame.type === "playback_interrupt") this.#playback.clear();
    // The call has waited for the marks of its goodbye, so nothing is left to play.
    else if (frame.type === "status" && frame.status === "idle") this.close();
  }

  /** The socket has closed. Closed on purpose, that is a hang-up; after a break, the carrier may come back. */
  disconnected(code: number): void {
    if (DELIBERATE_CLOSES.includes(code)) this.#hangUp();
    else this.close();
  }

  /** Closes the stream and leaves the call open. */
  close(): void {
    this.#phase = "over";
    clearTimeout(this.#startTimer);
    this.#playback.forget();
    this.#output.close();
  }

  #read(frame: string | ArrayBuffer): CarrierEvent | undefined {
    try {
      return this.#codec.read(frame);
    } catch (error) {
      this.#fault(`A frame from the carrier was skipped. ${(error as Error).message}`);
      return undefined;
    }
  }

  #start(call: PhoneCall): void {
    if (this.#phase !== "waiting") return;
    clearTimeout(this.#startTimer);
    this.call = call;
    this.#output.toCall({ type: "hello", protocol_version: PROTOCOL_VERSION, features: ["playback"] });
    this.#phase = "open";
    // With the carrier's id, a second stream of the same call rejoins it.
    this.#output.toCall({ type: "start_call", preferred_format: "pcm16", callId: call.id });
  }

  #configure({ format, sampleRate = MICROPHONE_RATE }: ServerMessage & { type: "audio_config" }): void {
    this.#voiceRate = format === "pcm16" ? sampleRate : undefined;
    if (this.#voiceRate) return;
    this.#output.fail(
      new Error(
        `A telephone call needs a PCM voice, and this one gives ${format}. Use a voice whose format is pcm16; ` +
          'if it gives PCM without saying so, pass audioFormat: "pcm16" and its sampleRate to withVoice.',
      ),
    );
    // The call is in the middle of starting, and can close only what it has finished opening.
    queueMicrotask(() => this.#hangUp());
  }

  #hangUp(): void {
    const wasOpen = this.#phase === "open";
    this.#phase = "over";
    if (wasOpen) this.#output.toCall({ type: "end_call" });
    this.close();
  }

  #fault(message: string): void {
    if (this.#faults.has(message) || this.#faults.size >= MAX_LOGGED_FAULTS) return;
    this.#faults.add(message);
    this.#output.fail(new Error(message));
  }
}
