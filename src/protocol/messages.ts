/**
 * The wire: protocol 1 of `@cloudflare/voice`, plus additions that both ends name in `hello` and `welcome`.
 *
 * Binary frames are audio: up, 16 kHz mono 16-bit PCM; down, what `audio_config` says. With the `opus` feature, PCM may
 * travel as the frames of `audio/opus-frames.ts`. Text frames are the JSON below.
 *
 * Added messages start with `voice.`, so they cannot collide with an application's own, and go only to a peer that
 * named their feature. Added fields on protocol 1 messages are ignored by stock peers.
 */
import type {
  VoiceAudioFormat,
  VoiceCompletionOutcome,
  VoiceDiagnosticEvent,
  VoicePipelineMetrics,
  VoiceRole,
  VoiceStatus,
} from "@cloudflare/voice/client";
import type { VoiceError } from "./errors.ts";
import type { ToolActivity, VoiceEvent } from "./events.ts";
import type { VoiceTurnMetrics } from "./metrics.ts";

export const PROTOCOL_VERSION = 1;
export const MICROPHONE_RATE = 16_000;
export const MICROPHONE_BYTES_PER_MS = 32;

/**
 * - `playback`: `voice.audio`, `voice.words`, `voice.played`.
 * - `events`: `voice.event`, `voice.reply_end`, `voice.history`.
 * - `resume`: `voice.call`, `voice.ack`, `voice.ping`, `voice.pong`.
 * - `controls`: `voice.stop`, `voice.talk`, `voice.configure`, `voice.settings`, `voice.tool_*`.
 * - `recording`: `voice.recording`.
 */
export const FEATURES = ["playback", "events", "resume", "controls", "recording"] as const;
/**
 * - `opus`: binary frames may be Opus in place of PCM. Only a peer that has the codec names it.
 * - `hooks`: `voice.hook_failed`, `voice.hooks_done`. Of clients, only one that tests the agent names it.
 */
export type Feature = (typeof FEATURES)[number] | "opus" | "hooks";

/** What a caller may choose, each from the server's `VoiceChoices`. */
export interface VoiceSettings {
  /** A BCP 47 tag, such as `en` or `pt-BR`. */
  language?: string;
  /** The name or id that the voice's provider uses. */
  voice?: string;
  /** Words that the transcriber should listen for, such as product names. */
  keyterms?: string[];
}

/** The values that a caller may pick for each of the `VoiceSettings`. */
export interface VoiceChoices {
  languages?: string[];
  voices?: string[];
  keyterms?: string[];
}

/** Sent in `start_call` by a caller that was in a call when its socket dropped. */
export interface Rejoin {
  /**
   * How many bytes of this call's microphone audio come before the next binary frame. The client sends all that is
   * not yet acknowledged straight after `start_call`; the server skips what it already has.
   */
  audioOffset: number;
  /** The reply that was playing, and how many characters of its text had been heard when playback stopped. */
  replyId?: number;
  heardChars?: number;
}

/** One stored message, for a page that shows the conversation so far. */
export interface HistoryMessage {
  id: string;
  role: VoiceRole;
  /** All of the text. Of an interrupted reply only the first `heardChars` were heard. */
  text: string;
  timestamp: number;
  interrupted?: boolean;
  heardChars?: number;
  tools?: ToolActivity[];
  /** For the owner only: `agent`, or the id of the caller's connection. */
  author?: string;
  /** For the owner only: the call that it was part of, and when it began and ended, from the start of that call. */
  call?: { id: string; startMs: number; endMs: number };
}

export type ClientMessage =
  /** `data` is for the agent's `clientData` schema. A second `hello` may add `opus`, once the codec has loaded. */
  | { type: "hello"; protocol_version?: number; features?: Feature[]; data?: unknown }
  /** `callId` is made by the client, once per call. The same one within the rejoin window continues that call. */
  | { type: "start_call"; preferred_format?: VoiceAudioFormat; callId?: string; rejoin?: Rejoin }
  | { type: "end_call" }
  | { type: "start_of_speech" }
  | { type: "end_of_speech" }
  /** The client has dropped its queued audio. A hold between `start_of_speech` and `end_of_speech`; otherwise a stop. */
  | { type: "interrupt" }
  /** With an `id`, the message is echoed in `transcript` under that id, and is safe to send again until it is. */
  | { type: "text_message"; text: string; id?: string }
  /**
   * How much of a stream has come out of the speaker. Sent when it starts to sound, every 200 ms while it plays, when
   * the queue runs dry, and whenever the queue is dropped: before `interrupt`, `voice.stop` and `end_call`, and after
   * `playback_interrupt`. While the caller has `paused` it, every few seconds, so that the reply is not given up.
   */
  | { type: "voice.played"; streamId: number; positionMs: number; paused?: true }
  /** `speech` silences the reply and lets it finish as text; `reply` ends it. */
  | { type: "voice.stop"; scope: "speech" | "reply" }
  /** Push-to-talk. Pauses between `start` and `end` do not end the turn; `cancel` discards what was said. */
  | { type: "voice.talk"; state: "start" | "end" | "cancel" }
  /** Merged into the connection's settings, in or out of a call. Send it again after a reconnect. */
  | { type: "voice.configure"; settings: VoiceSettings }
  | { type: "voice.tool_response"; id: string; output?: unknown; error?: string }
  /** Outside a call, send exactly `IDLE_PING`, which the runtime answers without waking the object. */
  | { type: "voice.ping"; inCall?: true };

export type ServerMessage =
  | {
      type: "welcome";
      protocol_version: number;
      diagnostics?: { browser_console: true };
      features?: Feature[];
      choices?: VoiceChoices;
    }
  | ({ type: "diagnostic" } & VoiceDiagnosticEvent)
  | { type: "status"; status: VoiceStatus }
  | { type: "audio_config"; format: VoiceAudioFormat; sampleRate?: number }
  /** For a client with `events`, an `id` seen before replaces that message: two utterances have become one. */
  | { type: "transcript"; role: VoiceRole; text: string; id?: string }
  /** A `replyId` seen before starts that message's text over: the reply goes on after a rejoin. */
  | { type: "transcript_start"; role: VoiceRole; replyId?: number }
  | { type: "transcript_delta"; text: string }
  | { type: "transcript_end"; text: string }
  | { type: "transcript_interim"; text: string }
  /** Drop all queued audio. If the reply goes on, it comes again as a new stream. */
  | { type: "playback_interrupt" }
  | ({ type: "metrics" } & VoicePipelineMetrics)
  | ({ type: "turn_metrics" } & VoiceTurnMetrics)
  | ({ type: "completion_outcome" } & VoiceCompletionOutcome)
  /** `messageId` names a refused `text_message`, which should not be sent again. */
  | ({ type: "error"; messageId?: string } & VoiceError)
  /**
   * The binary frames that follow are one stream, whose position starts at 0 and at character `fromChars` of the
   * reply. After dropping its queue, a client ignores audio until the next of these. With `bargeIn` false it neither
   * lowers the volume nor interrupts when the microphone is loud.
   */
  | { type: "voice.audio"; streamId: number; replyId: number; fromChars: number; bargeIn: boolean }
  /** More of a stream's words: once its position reaches `atMs`, the reply's first `chars` characters are heard. */
  | { type: "voice.words"; streamId: number; words: [atMs: number, chars: number][] }
  | { type: "voice.event"; event: VoiceEvent }
  /** A reply is over. With no characters heard and no tool calls, it leaves nothing in history. */
  | { type: "voice.reply_end"; replyId: number; heardChars: number; interrupted: boolean }
  /** Answers `hello` if the agent shares history. Replaces the transcript; a reply in progress is then sent again. */
  | { type: "voice.history"; messages: HistoryMessage[] }
  /** The call is on. `resumed` is false if a rejoin came too late and this is a new call; offsets go on either way. */
  | { type: "voice.call"; resumed: boolean }
  /** The first `audioOffset` bytes of the call's microphone audio will not be needed again. */
  | { type: "voice.ack"; audioOffset: number }
  /** The call is being recorded, or its recording is paused. */
  | { type: "voice.recording"; active: boolean }
  | { type: "voice.settings"; settings: VoiceSettings }
  | { type: "voice.tool_request"; id: string; name: string; input: unknown }
  | { type: "voice.tool_cancel"; id: string }
  | { type: "voice.hook_failed"; hook: string }
  /** `onCallEnd` has returned or thrown. */
  | { type: "voice.hooks_done" }
  | { type: "voice.pong" };

export const IDLE_PING = '{"type":"voice.ping"}';
export const PONG = '{"type":"voice.pong"}';
