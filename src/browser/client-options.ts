import type { VoiceAudioFormat, VoiceAudioInput, VoiceTransport } from "@cloudflare/voice/client";
import type { VoiceSettings } from "../protocol/messages.ts";
import type { SpeechDetector } from "./capture/speech-detector.ts";
import type { Thresholds } from "./capture/voice-activity.ts";
import type { SocketOptions } from "./connection/reconnecting-socket.ts";
import type { ListeningMode } from "./state/voice-state.ts";

export interface VoiceClientOptions extends SocketOptions, Thresholds {
  /** Replaces the WebSocket. It then reconnects by its own means. */
  transport?: VoiceTransport;
  /** Replaces the microphone. */
  audioInput?: VoiceAudioInput;
  /** Whether to use Opus if the server and the browser have it. @default true, unless `transport` is given */
  opus?: boolean;
  /** What this page says of itself, for the agent's `clientData` schema. */
  data?: unknown;
  /** A hint; the server says what it sends. The client plays `pcm16`, `mp3`, `wav` and `opus`. */
  preferredFormat?: VoiceAudioFormat;
  /** @default "hands-free" */
  mode?: ListeningMode;
  /** The language, voice and key terms to ask for, from the server's `choices`. */
  settings?: VoiceSettings;
  /** An id from `devices.inputs`. @default "default" */
  inputDeviceId?: string;
  /** An id from `devices.outputs`. @default "default" */
  outputDeviceId?: string;
  /** Tells speech from noise in place of the two level thresholds. See `repartee/detector`. */
  detector?: SpeechDetector;
  /** Older messages leave `transcript`. @default 200 */
  maxTranscriptMessages?: number;
  /** A shorter push-to-talk press is discarded. @default 250 */
  minTalkMs?: number;
  /** How much of the agent's audio is kept for `replay`; 0 keeps none. @default 300000 */
  maxReplayMs?: number;
}
