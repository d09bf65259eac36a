import type { VoiceTurnMetrics as StockTurnMetrics } from "@cloudflare/voice/client";

interface VoiceTurnUsage {
  /** Microphone audio since the turn before. */
  inputAudioSeconds: number;
  outputAudioSeconds: number;
  /** Characters sent to the voice. Cached phrases are free. */
  characters: number;
  inputTokens?: number;
  outputTokens?: number;
}

/** One turn, with no text in it. A timing is absent if the turn never got there, and every added field from a stock server. */
export interface VoiceTurnMetrics extends StockTurnMetrics {
  /** From the last speech on the microphone to the final transcript. */
  endOfTurnWaitMs?: number;
  /** The silence, from the end of the caller's speech, that the agent chose to wait for before answering. */
  endpointingMs?: number;
  /** Why: the `reason` of the policy that decided. */
  endpointingReason?: string;
  /** From the final transcript to the model's first text; 0 if speculation had it ready. */
  finalInputToFirstTextMs?: number;
  /** From the final transcript to the client's report that audio is playing. */
  finalInputToFirstPlayedMs?: number;
  /** The reply was started on an eager transcript. */
  speculated?: boolean;
  /** How often the caller held the reply, whether or not it went on. */
  interruptions?: number;
  retries?: number;
  fallbacks?: number;
  /** How many of the retries and fallbacks were started beside a request that was slow and had not failed. */
  hedges?: number;
  usage?: VoiceTurnUsage;
}
