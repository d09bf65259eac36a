import { guessLanguage, wordsFor } from "../../../text/languages/index.ts";
import type { EngineContext } from "../../context.ts";
import type { Pause } from "../../events.ts";
import { decideByWords, NO_EVIDENCE } from "./decide.ts";
import { dictationWait, type ExpectedAnswer } from "./dictation.ts";
import { type EndOfTurnDecision, POLICY_DEADLINE_MS } from "./policy.ts";

/** After a longer silence the caller is starting again, not going on. */
const LONGEST_PAUSE_MS = 4000;
/** The policies judge by the end of either side's words, which bounds their cost. */
const JUDGED_CHARS = 400;

/** What the caller is answering. */
export interface Question {
  agentSaid: string;
  expected?: ExpectedAnswer | undefined;
}

/** Decides at each pause how long the answer waits, and learns how long this caller's pauses are. */
export class Endpointing {
  readonly #context: EngineContext;
  #pause: { speechEndedAt: number; decision: EndOfTurnDecision; asked?: { id: number; until: number } } | undefined;
  #longestPauseMs = 0;

  constructor(context: EngineContext) {
    this.#context = context;
  }

  get decision(): EndOfTurnDecision | undefined {
    return this.#pause?.decision;
  }

  /** The caller ended the last turn themselves, so whatever the microphone carries is no part of it. */
  get byButton(): boolean {
    return !this.#pause;
  }

  get waiting(): boolean {
    const [context, pause] = [this.#context, this.#pause];
    if (!pause) return false;
    if (pause.asked && !context.reached(pause.asked.until)) return true;
    return !context.reached(pause.speechEndedAt + pause.decision.waitMs);
  }

  /** The caller has paused after `message`. With no `pause` they have ended the turn themselves, by a button. */
  paused(message: string, { agentSaid, expected }: Question, pause: Pause | undefined): void {
    const context = this.#context;
    if (!pause) {
      this.#pause = undefined;
      return;
    }
    const [text, said] = [message.slice(-JUDGED_CHARS), agentSaid.slice(-JUDGED_CHARS)];
    const language = context.language ?? guessLanguage(`${said} ${text}`);
    const turn = { text, agentSaid: said, language, longestPauseMs: this.#longestPauseMs };
    const byApp = expected && dictationWait(expected, text, wordsFor(language));
    const decision = byApp ?? (context.options.endpointing ? decideByWords(turn) : NO_EVIDENCE);
    this.#pause = { speechEndedAt: context.now - pause.silenceMs, decision: this.#capped(decision) };
    if (byApp || !pause.askPolicies) return;
    const id = context.nextId();
    this.#pause.asked = { id, until: context.now + POLICY_DEADLINE_MS };
    context.emit({ type: "ask_policies", id, turn: { ...turn, text: message } });
  }

  /** The app's policies have answered. */
  answered(id: number, decision: EndOfTurnDecision | undefined): void {
    const pause = this.#pause;
    if (pause?.asked?.id !== id) return;
    this.#pause = { speechEndedAt: pause.speechEndedAt, decision: this.#capped(decision ?? pause.decision) };
  }

  /** The caller had not finished after all, and went on at this time. */
  wentOn(at: number): void {
    const pauseMs = at - (this.#pause?.speechEndedAt ?? at);
    if (pauseMs <= LONGEST_PAUSE_MS) this.#longestPauseMs = Math.max(this.#longestPauseMs, pauseMs);
  }

  #capped({ waitMs, reason }: EndOfTurnDecision): EndOfTurnDecision {
    // A silence that the app has named is its own choice.
    if (reason === "expected") return { waitMs, reason };
    return { waitMs: Math.min(waitMs, this.#context.options.maxEndpointingMs), reason };
  }
}
