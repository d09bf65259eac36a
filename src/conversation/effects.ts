import { CascadeReplies } from "../pipeline/cascade/replies.ts";
import type { CallerChannel, PipelineEffect } from "../pipeline/pipeline.ts";
import type { VoiceTurnMetrics } from "../protocol/metrics.ts";
import type { Effect, Generate } from "../turns/effects.ts";
import type { Entry, Span } from "../turns/records.ts";
import type { Call } from "./call/call.ts";
import type { CallObserver } from "./observers/call-observer.ts";
import type { Services } from "./services.ts";
import { sharedEvent } from "./sharing.ts";
import type { PhoneCaller } from "./telephone/phone-caller.ts";

interface Subject extends CallerChannel, Omit<PhoneCaller, "call"> {
  readonly call: Call | undefined;
  readonly lastCall: Call | undefined;
  readonly observer: CallObserver | undefined;
  diagnose(event: string, data?: Record<string, unknown>): void;
}

/** Performs the effects of one caller's engine: to their transport, the pipeline, the history or the agent's hooks. */
export class Effects {
  readonly #services: Services;
  readonly #caller: Subject;
  readonly #replies: CascadeReplies;
  readonly #waiting = new Map<string, () => void>();

  constructor(services: Services, caller: Subject) {
    this.#services = services;
    this.#caller = caller;
    this.#replies = new CascadeReplies(services, caller);
  }

  /** Resolves when the job has been said, cut or dropped. */
  settled(jobId: string): Promise<void> {
    return new Promise((resolve) => this.#waiting.set(jobId, resolve));
  }

  perform(effect: Exclude<Effect, { type: "checkpoint" }>): void {
    const [{ agent, options, history, hook }, caller] = [this.#services, this.#caller];
    const { connection } = caller;
    caller.observer?.effect(effect);
    switch (effect.type) {
      case "send":
        caller.send(effect.message);
        return;
      case "audio":
        caller.transport.sendAudio(effect.data);
        return;
      case "event": {
        const event = sharedEvent(effect.event, options.share);
        if (event) caller.send({ type: "voice.event", event });
        if (!effect.repeat) void hook("onVoiceEvent", () => agent.onVoiceEvent(effect.event, connection), connection);
        return;
      }
      case "metrics":
        this.#report(effect.metrics);
        return;
      case "settled":
        this.#waiting.get(effect.jobId)?.();
        this.#waiting.delete(effect.jobId);
        return;
      case "told":
        this.#services.waitingTurns.told(effect.id);
        return;
      case "store":
        this.#store(effect.entry, effect.span);
        return;
      case "amend":
        history.amendHeard(effect.id, effect.heardChars);
        return;
      case "dictated":
        void this.#dictate(effect.text, effect.metrics);
        return;
      case "interrupted":
        caller.diagnose("turn.interrupted");
        void hook("onInterrupt", () => agent.onInterrupt(connection), connection);
        return;
      case "idle":
        void hook("onIdle", () => agent.onIdle(connection, effect.count), connection);
        return;
      case "end_call":
        if (effect.reason !== "agent_hung_up" || !this.#services.telephone.keeps(caller))
          caller.call?.end(effect.reason);
        return;
      case "generate":
        this.#generate(effect);
        return;
      default:
        if (effect.type === "synthesize" && effect.text)
          caller.diagnose("tts.started", { characters: effect.text.length });
        this.#work(effect);
    }
  }

  #work(effect: PipelineEffect): void {
    this.#replies.perform(effect);
    this.#caller.call?.pipeline?.perform(effect);
  }

  #generate(order: Generate): void {
    const caller = this.#caller;
    const spent = this.#services.budgets.takeModelTurn();
    if (!spent) {
      caller.diagnose("model.started", { speculative: order.speculative });
      this.#work(order);
    } else if (order.speculative)
      caller.dispatch({ type: "reply", replyId: order.replyId, part: { type: "failed", thrown: true } });
    else if (caller.call) caller.dispatch({ type: "tick" }, () => caller.call?.end("over_budget", spent));
    else {
      caller.send({ type: "error", ...spent });
      caller.dispatch({ type: "withdraw", jobId: order.job.id });
    }
  }

  #store(entry: Entry, span: Span | undefined): void {
    const { dictation, history } = this.#services;
    const { connection, lastCall, observer } = this.#caller;
    if (dictation) return;
    const author = entry.role === "user" ? connection.id : (this.#caller.roleOf(Number(entry.id))?.name ?? "agent");
    const call = lastCall &&
      observer && { id: lastCall.id, ...observer.place(entry, span, (place) => history.move(entry.id, place)) };
    history.put({ ...entry, author, call });
  }

  #report(metrics: VoiceTurnMetrics): void {
    const [{ agent, options, log, hook }, caller] = [this.#services, this.#caller];
    caller.diagnose("turn.ended", { turn_id: metrics.turnId, outcome: metrics.outcome });
    caller.send({ type: "turn_metrics", ...metrics });
    if (options.logTurns) log.turn(metrics);
    void hook("onTurnMetrics", () => agent.onTurnMetrics(metrics, caller.connection), caller.connection);
  }

  async #dictate(text: string, metrics: VoiceTurnMetrics): Promise<void> {
    const [{ agent, log }, caller] = [this.#services, this.#caller];
    let { outcome } = metrics;
    try {
      await agent.onTranscript(text, caller.connection);
    } catch (error) {
      outcome = "error";
      log.error("onTranscript", error);
      caller.send({ type: "error", code: "call_failed", stage: "call", message: "Transcript processing failed" });
    }
    this.#report({ ...metrics, outcome });
    if (caller.call?.phase === "live") caller.send({ type: "status", status: "listening" });
  }
}
