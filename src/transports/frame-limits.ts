import { refusal, type VoiceError } from "../protocol/errors.ts";
import type { VoiceLimits } from "../protocol/limits.ts";
import { MICROPHONE_BYTES_PER_MS } from "../protocol/messages.ts";
import { TokenBucket } from "./token-bucket.ts";

const BURST_SECONDS = 10;
/** Microphone clocks run a little fast or slow. */
const AUDIO_TOLERANCE = 1.25;
/** What a socket can save up by being silent. Beyond it, audio draws on the conversation's budget. */
const AUDIO_JITTER_MS = 2000;
/** Of the frames that a peer may send, the share that may go on being refused. */
const REFUSED_SHARE = 0.1;

/** Takes from the conversation's budget for audio that is ahead of the clock, if that much is left. */
type AudioBudget = (ms: number, now: number) => boolean;

/** Holds one socket's frames to the limits. */
export class FrameLimits {
  readonly #limits: VoiceLimits;
  readonly #audioAhead: AudioBudget;
  readonly #audio: TokenBucket;
  readonly #messages: TokenBucket;
  readonly #refusals: TokenBucket;

  constructor(limits: VoiceLimits, audioAhead: AudioBudget, now: number) {
    const [burst, perMs] = [limits.maxMessagesPerSecond * BURST_SECONDS, limits.maxMessagesPerSecond / 1000];
    this.#limits = limits;
    this.#audioAhead = audioAhead;
    // It starts empty, or each new socket would be a new allowance.
    const empty = { level: 0, at: now };
    this.#audio = new TokenBucket(Math.min(AUDIO_JITTER_MS, limits.maxAudioAheadMs), AUDIO_TOLERANCE, empty);
    this.#messages = new TokenBucket(burst, perMs);
    this.#refusals = new TokenBucket(burst, perMs * REFUSED_SHARE);
  }

  /** Returns why the frame is refused, if it is. `encodedMs` is the length of audio that is not plain PCM. */
  check(frame: string | ArrayBuffer, now: number, encodedMs?: number): VoiceError | undefined {
    const { maxFrameBytes, maxMessagesPerSecond, maxAudioAheadMs } = this.#limits;
    if (exceeds(frame, maxFrameBytes))
      return refusal("frame_too_large", `A frame may have at most ${maxFrameBytes} bytes.`);
    if (typeof frame === "string") {
      if (this.#messages.take(1, now)) return undefined;
      return refusal("too_many_messages", `More than ${maxMessagesPerSecond} messages a second.`);
    }
    // Even an empty frame costs something, or there would be no limit to them.
    const ms = Math.max(1, encodedMs ?? frame.byteLength / MICROPHONE_BYTES_PER_MS);
    if (!this.#audio.take(ms, now) && !this.#audioAhead(ms, now)) {
      return refusal(
        "audio_too_fast",
        `Audio is more than ${maxAudioAheadMs / 1000} s ahead of real time. Send 16 kHz mono 16-bit PCM as it is recorded.`,
      );
    }
    // Passed on, half a sample would turn all the audio after it into noise.
    return encodedMs === undefined && frame.byteLength % 2
      ? refusal("invalid_message", "An audio frame must hold whole 16-bit samples.")
      : undefined;
  }

  /** Counts a refusal. False once the peer has ignored so many that it should be disconnected. */
  tolerates(now: number): boolean {
    return this.#refusals.take(1, now);
  }
}

function exceeds(frame: string | ArrayBuffer, maxBytes: number): boolean {
  if (typeof frame !== "string") return frame.byteLength > maxBytes;
  // A UTF-16 unit is one to three bytes, so most frames need no encoding to be measured.
  return frame.length * 3 > maxBytes && (frame.length > maxBytes || new TextEncoder().encode(frame).length > maxBytes);
}
