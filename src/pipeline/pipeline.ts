/** What answers a call, and the little that it may know of the conversation and the caller. */
import type { VoiceAudioFormat } from "@cloudflare/voice";
import type { Connection } from "agents";
import type { VoiceClip } from "../audio/voice-clip.ts";
import type { Log } from "../log/log.ts";
import type { VoiceError } from "../protocol/errors.ts";
import type { VoiceLimits } from "../protocol/limits.ts";
import type { ServerMessage, VoiceSettings } from "../protocol/messages.ts";
import type { AudioFormat, SpeechOptions } from "../providers/contracts.ts";
import type { Effect } from "../turns/effects.ts";
import type { CallEvent } from "../turns/events.ts";
import type { TurnOptions } from "../turns/options.ts";
import type { Entry, ToolRecord, TurnJob } from "../turns/records.ts";
import type { ClientTools } from "./client-tools.ts";
import type { PipelineMembers } from "./members.ts";

export type PipelineEffect = Extract<
  Effect,
  { type: "generate" | "confirm" | "synthesize" | "halt" | "retire" | "typed" | "prompt" | "finalize" | "ask_policies" }
>;

/** Hears a call's microphone and makes its replies: a transcriber, `onTurn` and a voice, or one speech-to-speech model. */
export interface Pipeline {
  readonly ready: Promise<void>;
  /** How many of the bytes fed so far would not be needed again after a restart. */
  readonly settledBytes: number;
  feed(frame: ArrayBuffer): void;
  talk(state: "start" | "end" | "cancel"): void;
  configure(settings: VoiceSettings): void;
  perform(effect: PipelineEffect): void;
  /** Why a typed message cannot be taken now, if it cannot. */
  refuseText(): VoiceError | undefined;
  /** Says the text in a voice of its own, if it has one. False: the agent's voice must do it. */
  say(text: string, interruptible: boolean | undefined): Promise<boolean> | false;
  /** Resolves once the utterance that is open has been transcribed. Undefined if there is none to wait for. */
  drain(): Promise<void> | undefined;
  close(): void;
}

export interface PipelineOptions {
  historyLimit: number;
  historyChars: number;
  audioFormat: VoiceAudioFormat;
  sampleRate: number | undefined;
  speculate: boolean;
  turns: Required<TurnOptions>;
  limits: Required<VoiceLimits>;
}

interface PipelineHistory {
  /** Whether the agent has history methods of its own. */
  readonly overridden: boolean;
  get(id: string): Entry | undefined;
  recent(limit: number): Entry[];
  /** What a model is told, without the `hidden` messages, which it is about to be asked. */
  prompt(hidden: readonly (string | undefined)[]): Entry[];
  amendTool(entryId: string, toolId: string, ending: Pick<ToolRecord, "state" | "output">): void;
  moveToEnd(id: string): void;
}

/** One of the agent's roles, as a call has it. */
export interface RoleInCall {
  name: string;
  voice: string | undefined;
  /** From the hand-off. */
  note?: string | undefined;
  /** It does not see these messages, or any before them. */
  lastHidden?: string[];
}

/** Takes a caller's words while a detail is being collected. */
export interface Collector {
  /** What may be kept and shown of the words. `final`: they are to be answered. */
  hide(scope: string, text: string, options: { final: boolean }): string;
  /** Undefined if nothing is being collected. Otherwise it resolves to what `onTurn` is asked, if it is to be asked. */
  answer(caller: CallerChannel, job: TurnJob): Promise<string | undefined> | undefined;
  /** Returns whether the key was for a detail. */
  key(scope: string, digit: string): boolean;
  forget(scope: string): void;
}

export interface PipelineServices {
  readonly agent: PipelineMembers;
  readonly options: PipelineOptions;
  readonly history: PipelineHistory;
  readonly voiceClips: { get(): VoiceClip | undefined };
  readonly log: Log;
  /** Set if the agent collects details. */
  collector?: Collector;
  /** Unique in the conversation, and growing. */
  nextId(): number;
  /** Whether the agent has its own method of this name, from a subclass or as a property. */
  overrides(name: "beforeSynthesize" | "afterSynthesize"): boolean;
  /** Runs one of the agent's hooks now. Its failure is logged, and named to `connection` if that has asked. */
  hook(name: string, run: () => unknown, connection?: Connection): Promise<void>;
}

/** The caller, whichever transport they are on just now. */
export interface CallerChannel {
  readonly connection: Connection;
  readonly settings: VoiceSettings;
  /** What their client has been told that the audio is. */
  readonly format: AudioFormat;
  /** The name of the agent's voice that they or a role chose. In a speech model's call they choose among that model's instead. */
  voiceName(replyId?: number): string | undefined;
  /** Their call's id, or `typed`: what roles and details are kept under. */
  readonly scope: string;
  /** The role that has their call, or whose that reply is. Undefined if the agent has none. */
  roleOf(replyId?: number): RoleInCall | undefined;
  readonly call: SpeechOptions["call"];
  readonly clientTools: ClientTools;
  readonly audioDelayed: boolean;
  /** Whether some of their final words are in neither the history nor a checkpoint yet. */
  readonly keepsWords: boolean;
  /** Whether the job is waiting or in progress. */
  hasJob(id: string): boolean;
  send(message: ServerMessage): void;
  /** `after` runs once the event's effects have been performed. */
  dispatch(event: CallEvent, after?: () => void): void;
}
