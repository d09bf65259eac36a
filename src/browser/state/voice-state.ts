import type {
  VoiceCompletionOutcome,
  VoicePipelineMetrics,
  VoiceStatus,
  VoiceTransportCloseInfo,
} from "@cloudflare/voice/client";
import type { VoiceEvent } from "../../protocol/events.ts";
import type { HistoryMessage, VoiceChoices, VoiceSettings } from "../../protocol/messages.ts";
import type { VoiceTurnMetrics } from "../../protocol/metrics.ts";
import type { MicrophoneWarning } from "../capture/level-warnings.ts";
import type { ClientErrorCode, VoiceError } from "../errors.ts";

/** `failed`: the server refused, and nothing is tried again until `connect`, `startCall` or `sendText`. */
export type ConnectionState = "disconnected" | "connecting" | "connected" | "reconnecting" | "failed";
export const LISTENING_MODES = ["hands-free", "push-to-talk", "half-duplex"] as const;
/** `half-duplex` sends no audio while the agent is audible, for rooms that defeat echo cancellation. */
export type ListeningMode = (typeof LISTENING_MODES)[number];
export type DetectorState = "off" | "loading" | "ready" | "failed";
export type VoiceConnectionDiagnostic =
  { type: "error"; cause: unknown } | ({ type: "close" } & VoiceTransportCloseInfo);

export interface TranscriptMessage extends HistoryMessage {
  /** A reply that is not over. Its text may still be empty. */
  pending?: boolean;
  /** `replay(id)` has audio for it. */
  replayable?: boolean;
}

export interface AudioDevices {
  inputs: MediaDeviceInfo[];
  outputs: MediaDeviceInfo[];
}

/** The words of the current reply that have been heard so far. */
export interface Caption {
  messageId: string;
  text: string;
}

/** What a page shows. Values are replaced, never changed in place. */
export interface VoiceState {
  status: VoiceStatus;
  /** True from `startCall` on, while `status` may still be `idle`. */
  inCall: boolean;
  /** The socket is open. */
  connected: boolean;
  connectionState: ConnectionState;
  /** A heartbeat has had no answer for 800 ms. False again after three answers in time. */
  weakLink: boolean;
  /** The server is recording the call. */
  isRecording: boolean;
  /** A reply that ends with nothing heard and no tool call is removed. */
  transcript: TranscriptMessage[];
  /** What the caller is saying. */
  interimTranscript: string | null;
  caption: Caption | null;
  /** The last turn's timings, in the form that `@cloudflare/voice` has. */
  metrics: VoicePipelineMetrics | null;
  /** The last turn's timings and outcome. */
  turnMetrics: VoiceTurnMetrics | null;
  /** The microphone's RMS level, 0 to 1. */
  audioLevel: number;
  /** The microphone is muted. */
  isMuted: boolean;
  isSpeakerMuted: boolean;
  /** From 0 to 1. */
  volume: number;
  isPaused: boolean;
  mode: ListeningMode;
  /** Push-to-talk is held. */
  isTalking: boolean;
  /** A sentence to show. Its event also fires when the same error happens again. */
  error: string | null;
  errorCode: ClientErrorCode | null;
  /** `too_quiet`: nothing was picked up in the first 8 s of listening. `clipping`: speech is distorted. */
  warning: MicrophoneWarning | null;
  /** The language, voice and key terms in force. */
  settings: VoiceSettings;
  /** The languages, voices and key terms that the server offers. */
  choices: VoiceChoices;
  /** Empty until the microphone is allowed. */
  devices: AudioDevices;
  inputDeviceId: string;
  outputDeviceId: string;
  /** Why the chosen speaker is not in use. */
  outputDeviceError: string | null;
  /** The message that is being replayed. */
  replayingId: string | null;
  /** Unless it is `ready`, the level thresholds do the work. */
  detectorState: DetectorState;
  /** JSON from the agent that is not part of the protocol. Its event is `custommessage`. */
  lastCustomMessage: unknown;
}

/** Each field's first value, and the event that announces a new one. */
export const FIELDS = {
  status: ["idle", "statuschange"],
  inCall: [false, "callchange"],
  connected: [false, "connectionchange"],
  connectionState: ["disconnected", "connectionstatechange"],
  weakLink: [false, "weaklinkchange"],
  isRecording: [false, "recordingchange"],
  transcript: [[], "transcriptchange"],
  interimTranscript: [null, "interimtranscript"],
  caption: [null, "captionchange"],
  metrics: [null, "metricschange"],
  turnMetrics: [null, "turnmetrics"],
  audioLevel: [0, "audiolevelchange"],
  isMuted: [false, "mutechange"],
  isSpeakerMuted: [false, "speakermutechange"],
  volume: [1, "volumechange"],
  isPaused: [false, "pausechange"],
  mode: ["hands-free", "modechange"],
  isTalking: [false, "talkchange"],
  error: [null, "error"],
  errorCode: [null],
  warning: [null, "warningchange"],
  settings: [{}, "settingschange"],
  choices: [{}, "choiceschange"],
  devices: [{ inputs: [], outputs: [] }, "deviceschange"],
  inputDeviceId: ["default", "inputdevicechange"],
  outputDeviceId: ["default", "outputdevicechange"],
  outputDeviceError: [null, "outputdeviceerror"],
  replayingId: [null, "replaychange"],
  detectorState: ["off", "detectorchange"],
  lastCustomMessage: [null],
} as const satisfies { [K in keyof VoiceState]: readonly [VoiceState[K], string?] };

export const STATE_KEYS = Object.keys(FIELDS) as (keyof VoiceState)[];

type FieldEvents = {
  [K in keyof VoiceState as (typeof FIELDS)[K] extends readonly [unknown, infer Event extends string]
    ? Event
    : never]: VoiceState[K];
};

export interface VoiceClientEventMap extends FieldEvents {
  turnmetrics: VoiceTurnMetrics;
  /** JSON from the agent that is not part of the protocol. */
  custommessage: unknown;
  /** A socket's close code or error. */
  connectiondiagnostic: VoiceConnectionDiagnostic;
  /** An error with its code, its stage and whether it is retryable. */
  voiceerror: VoiceError;
  /** Why the model's reply was empty or cut short. */
  completionoutcome: VoiceCompletionOutcome;
  /** Text, reasoning, a tool's call or result, or the start or end of speech. */
  voiceevent: VoiceEvent;
  /** A sound or a press was too short to be speech. */
  misfire: "detector" | "short_press";
  /** A typed message will not be delivered. */
  textrefused: { text: string; message: string };
  /** Follows the events of any change of state. */
  change: undefined;
}

export type VoiceClientEvent = keyof VoiceClientEventMap;
