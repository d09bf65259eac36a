/** What goes into the turn engine. */
import type { VoiceModelFinishReason } from "@cloudflare/voice";
import type { Rejoin } from "../protocol/messages.ts";
import type { Respell } from "../text/respelling.ts";
import type { WordTiming } from "../text/timings.ts";
import type { Checkpoint, Job, LateResult, OwnTurn } from "./records.ts";
import type { ExpectedAnswer } from "./user/endpointing/dictation.ts";
import type { EndOfTurnDecision } from "./user/endpointing/policy.ts";

export interface AudioChunk {
  data: ArrayBuffer;
  durationMs: number;
}

/** What the engine must know of the voice and of the client that plays it. */
export interface Output {
  /** Raw PCM, which can be resumed from any sample. Other audio is resumed from the start of a phrase. */
  pcm: boolean;
  /** The voice's first byte comes as soon for a long phrase as for a short one. */
  streaming: boolean;
  keepTags: boolean;
  /** Pronunciations and spoken forms. */
  respell?: Respell | undefined;
  /** The client reports its position. Otherwise the clock stands in. */
  reports: boolean;
  /** The client goes on playing when it is shown a caller's message. Stock clients stop. */
  playsThroughTranscripts: boolean;
}

export type ModelPart =
  /** `bare`: from a source of plain strings, which cannot show that it is running a tool. */
  | { type: "text"; text: string; bare?: boolean }
  | { type: "text_end" }
  | { type: "step_end"; inputTokens?: number; outputTokens?: number }
  | { type: "reasoning_start" }
  | { type: "reasoning"; text: string }
  | { type: "reasoning_end" }
  | { type: "tool_call"; id: string; name: string; input: unknown }
  | { type: "tool_result"; id: string; output: unknown; failed: boolean }
  /** From a speech-to-speech model, which voices its own text. */
  | { type: "model_audio"; chunk: AudioChunk }
  /** `silent`: the agent has chosen to say no more. */
  | { type: "finish"; silent?: boolean; reason?: VoiceModelFinishReason; inputTokens?: number; outputTokens?: number }
  /** `thrown`: by `onTurn` itself, rather than by the stream that it returned. `message` is safe to show. */
  | { type: "failed"; thrown: boolean; message?: string };

export type VoicePart = { line: number } & (
  | { type: "audio"; chunk: AudioChunk }
  | { type: "timings"; words: WordTiming[] }
  /** `spoken`: what the voice really said, if it reworded the phrase. */
  | { type: "synthesized"; characters: number; spoken?: string }
  | { type: "synthesis_failed" }
);

/** The pieces in which a voice takes a passage, which is several phrases in one request. */
export type TextPieces = "words" | "phrases";

export type ReplyPart =
  | ModelPart
  | VoicePart
  /** Undefined: from now on, each phrase is a request of its own. */
  | { type: "voice_takes"; pieces: TextPieces | undefined }
  | { type: "interruptible"; value: boolean }
  | { type: "expect"; expected: ExpectedAnswer }
  | { type: "recovery"; kind: "retry" | "fallback"; late?: boolean | undefined }
  | { type: "figures"; figures: UtteranceFigures };

/** What the pipeline measured of an utterance before the engine saw it. */
export interface UtteranceFigures {
  afterTranscribeMs?: number;
  endOfTurnWaitMs?: number;
  inputAudioMs?: number;
  retries?: number;
  fallbacks?: number;
  /** A speech model's account of its own stages, which cannot be seen from outside. */
  modelToFirstTextMs?: number;
  ttsToFirstAudioMs?: number;
}

/** What the pipeline knows of the pause that ended an utterance. */
export interface Pause {
  /** How long the caller has been silent already. */
  silenceMs: number;
  /** The app has policies of its own, which the pipeline will run if asked. */
  askPolicies: boolean;
}

export type CallerEvent =
  /** The transcriber detects speech. */
  | { type: "sound" }
  /** The microphone's level has shown this much more speech. */
  | { type: "voice"; ms: number }
  | { type: "interim"; text: string }
  | { type: "eager"; text: string }
  | { type: "turn_resumed" }
  /** A speech model has given the caller the turn. */
  | { type: "turn_taken" }
  /** The caller has stopped, and the agent wants to speak while `afterTranscribe` still has their words. */
  | { type: "utterance_over" }
  /** A final transcript; null if `afterTranscribe` dropped it. */
  | { type: "utterance"; text: string | null; figures?: UtteranceFigures; pause?: Pause }
  | { type: "policies_answered"; id: number; decision: EndOfTurnDecision | undefined }
  /** The client's own detector, which goes by loudness. */
  | { type: "client_speech"; speaking: boolean }
  /** The client has dropped its queued audio. */
  | { type: "client_interrupt" }
  | { type: "talk"; state: "start" | "end" | "cancel" };

/** Who answers: `onTurn`; nobody, for dictation; or a speech-to-speech model, which takes its own turns. */
export type Answerer = "turn" | "none" | "model";

export type CallEvent =
  | CallerEvent
  | { type: "language"; language: string | undefined }
  | { type: "expect"; expected: ExpectedAnswer }
  | { type: "output"; output: Output }
  | { type: "call_starting"; answerer: Answerer }
  /** `restore` is what an earlier instance of the object left of this call. */
  | { type: "call_live"; startedAt: number; restore?: { checkpoint: Checkpoint; rejoin?: Rejoin } }
  /** Takes up typed turns that were outside any call. */
  | { type: "restore"; checkpoint: Checkpoint }
  | { type: "detach" }
  | { type: "rejoin"; rejoin?: Rejoin }
  /** End the call, even one that has not started, once everything queued has been said. */
  | { type: "wind_up" }
  /** Takes back `wind_up`. */
  | { type: "carry_on" }
  | { type: "hang_up" }
  /** The final transcript of what the caller was saying as the call ended. */
  | { type: "last_words"; text: string }
  /** A tool has ended after its reply did. */
  | { type: "late_result"; replyId: number; result: LateResult }
  /** Asks for a turn of the agent's own, or without one, takes that back. `told` answers it. */
  | { type: "own_turn"; id: string; turn: OwnTurn | undefined }
  | { type: "enqueue"; job: Job }
  /** Cuts the job's reply, or drops the job if it is still waiting. */
  | { type: "withdraw"; jobId: string }
  | { type: "reply"; replyId: number; part: ReplyPart }
  | { type: "played"; streamId: number; positionMs: number; paused?: boolean }
  /** `force`: the agent's own wish, which an uninterruptible reply also obeys. */
  | { type: "stop"; scope: "speech" | "reply"; force: boolean }
  | { type: "tick" };
