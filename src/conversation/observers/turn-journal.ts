import type { VoiceTurnMetrics } from "../../protocol/metrics.ts";
import type { CallUsage, TurnReport, TurnSpan } from "../../protocol/report.ts";
import type { Effect } from "../../turns/effects.ts";
import type { CallEvent } from "../../turns/events.ts";
import type { TimeRange } from "./caller-track.ts";

/** What is known so far of the reply to a turn. */
interface Notes {
  requestId?: string | undefined;
  replyId?: string;
  /** The agent took the turn itself, so nobody was waiting. */
  unprompted?: boolean;
  spans: TurnSpan[];
}

/** A guess and the reply that it would cut are the most that overlap. */
const MAX_OPEN_REPLIES = 4;

/** Notes when each stage of each turn began and ended, and what the call has asked of its providers. */
export class TurnJournal {
  readonly #usage: CallUsage;
  readonly #onTurn: (turn: TurnReport) => void;
  readonly #open = new Map<number, Notes>();
  /** The reply that has just ended. Its message and its metrics follow. */
  #retired: Notes | undefined;

  constructor(usage: CallUsage, onTurn: (turn: TurnReport) => void) {
    this.#usage = usage;
    this.#onTurn = onTurn;
  }

  event(event: CallEvent, nowMs: number): void {
    if (event.type !== "reply") return;
    const { part, replyId } = event;
    if (part.type === "synthesized") this.#usage.characters += part.characters;
    if (part.type === "finish") {
      this.#usage.inputTokens += part.inputTokens ?? 0;
      this.#usage.outputTokens += part.outputTokens ?? 0;
    }
    const spans = this.#open.get(replyId)?.spans;
    const end = (matches: (span: TurnSpan) => boolean, failed: boolean): void => {
      const span = spans?.find(matches);
      if (span) Object.assign(span, { endMs: nowMs }, failed && { failed });
    };
    if (part.type === "tool_call") spans?.push({ ...begun("tool", nowMs), tool: { id: part.id, name: part.name } });
    if (part.type === "tool_result") end(({ tool }) => tool?.id === part.id, part.failed);
    if (part.type === "finish" || part.type === "failed") end(({ stage }) => stage === "model", part.type === "failed");
    if (part.type === "synthesized" || part.type === "synthesis_failed")
      end(({ stage }) => stage === "speech", part.type === "synthesis_failed");
  }

  effect(effect: Effect, nowMs: number): void {
    if (effect.type === "generate") {
      const requestId = effect.job.kind === "turn" ? effect.job.id : undefined;
      const unprompted = effect.job.kind === "follow_up";
      Object.assign(this.#notes(effect.replyId), { requestId, unprompted, spans: [begun("model", nowMs)] });
    } else if (effect.type === "synthesize") {
      const { spans } = this.#notes(effect.replyId);
      if (!spans.some(({ stage }) => stage === "speech")) spans.push(begun("speech", nowMs));
    } else if (effect.type === "retire") {
      this.#retired = this.#open.get(effect.replyId);
      this.#open.delete(effect.replyId);
      for (const span of this.#retired?.spans ?? []) span.endMs = Math.min(span.endMs, nowMs);
    } else if (effect.type === "settled") this.#retired = undefined;
    else if (effect.type === "metrics" || effect.type === "dictated") this.#close(effect.metrics, nowMs);
  }

  /** The reply that has just ended has been stored. */
  stored(id: string, played: TimeRange | undefined): void {
    if (!this.#retired) return;
    this.#retired.replyId = id;
    if (played) this.#retired.spans.push({ stage: "playback", ...played });
  }

  #notes(replyId: number): Notes {
    const notes = this.#open.get(replyId) ?? { spans: [] };
    this.#open.set(replyId, notes);
    if (this.#open.size > MAX_OPEN_REPLIES) this.#open.delete(Math.min(...this.#open.keys()));
    return notes;
  }

  #close(metrics: VoiceTurnMetrics, nowMs: number): void {
    const { spans = [], unprompted = false, ...ids } = this.#retired ?? {};
    this.#retired = undefined;
    // A cough or an acknowledgement is no turn.
    if (metrics.outcome === "skipped") return;
    const startMs = Math.max(0, nowMs - metrics.turnTotalMs);
    const { speechStartToFinalMs: heardMs, endOfTurnWaitMs = 0 } = metrics;
    const answeredMs = metrics.finalInputToFirstPlayedMs ?? metrics.finalInputToFirstAudioMs;
    const heard: TurnSpan[] =
      heardMs === undefined ? [] : [{ stage: "transcription", startMs, endMs: startMs + heardMs }];
    const spoken = metrics.source === "speech" && !unprompted;
    const waitMs = spoken && answeredMs !== undefined ? Math.round(endOfTurnWaitMs + answeredMs) : undefined;
    this.#onTurn({ ...metrics, ...ids, startMs, waitMs, spans: [...heard, ...spans] });
  }
}

const begun = (stage: TurnSpan["stage"], startMs: number): TurnSpan => ({ stage, startMs, endMs: Infinity });
