import { DeadlineError } from "../../providers/resilience/attempt.ts";
import type { SpeechModel, SpeechModelOptions, SpeechModelSession } from "../../providers/speech-to-speech/contract.ts";
import { Feeder } from "../../providers/speech-to-speech/feeder.ts";
import { ReconnectingSession } from "../../providers/speech-to-speech/reconnecting-session.ts";
import type { ToolRecord } from "../../turns/records.ts";
import type { CallerChannel, PipelineServices } from "../pipeline.ts";
import { Briefing } from "./briefing.ts";
import { HistoryOrder } from "./history-order.ts";
import { QuotableText } from "./quotable-text.ts";
import { ModelReplies } from "./replies.ts";
import type { ModelReply } from "./reply.ts";
import { Tools } from "./tools.ts";
import { UserTurns } from "./user-turns.ts";

/** A session that has lasted this long with nothing to answer has shown that the service is back. */
const PROVEN_AFTER_MS = 10_000;

interface ExchangeOptions {
  /** Aborted when the call ends. */
  signal: AbortSignal;
  /** Tools that had finished, for the last turn, when the object restarted. */
  finishedTools: ToolRecord[];
  /** Stored messages that the model has yet to be sent. */
  unsent(): (string | undefined)[];
  onLost(error: Error): void;
}

/** The exchange with a speech model, across any number of sessions: no turn goes unanswered, and no tool runs twice. */
export class Exchange {
  readonly feeder: Feeder;
  readonly order: HistoryOrder;
  readonly turns: UserTurns;
  readonly replies: ModelReplies;
  readonly sessions: ReconnectingSession;
  readonly quotable = new QuotableText();
  readonly #services: PipelineServices;
  readonly #model: SpeechModel;
  readonly #options: ExchangeOptions;
  readonly #briefing: Briefing;
  readonly #tools: Tools;
  /** The setup that the session has, as JSON. */
  #applied = "";
  #briefings: Promise<void> = Promise.resolve();
  #readyAt = 0;
  #retries = 0;

  constructor(services: PipelineServices, caller: CallerChannel, model: SpeechModel, options: ExchangeOptions) {
    this.#services = services;
    this.#model = model;
    this.#options = options;
    this.#briefing = new Briefing(services, caller, model, options.signal);
    this.#tools = new Tools(services, caller, options.finishedTools);
    this.feeder = new Feeder(model.duplex === true);
    this.order = new HistoryOrder(services);
    this.turns = new UserTurns(services, caller, this.feeder, this.order, {
      onWords: () => this.turns.wordsDue || this.replies.releaseText(),
      onDropped: () => this.replies.withdraw((reply) => !reply.own && !model.duplex),
    });
    this.replies = new ModelReplies(services, caller, model, this.order, {
      callTool: (...call) => this.#callTool(...call),
      hideQuotes: (error) => this.quotable.hideIn(error),
      onAnswered: () => this.#answered(),
      onUnfinished: (reply, cut) => this.#unfinished(reply, cut),
    });
    this.sessions = new ReconnectingSession(model, {
      prepare: (signal) => this.#prepare(signal),
      onReady: (session) => this.#resume(session),
      onDrop: (error) => this.#dropped(error),
      onLost: (error) => options.onLost(this.quotable.hideIn(error)),
    });
  }

  /** Asks the agent again. Resolves with false if there is a change that needs a new session. */
  rebrief(): Promise<boolean> {
    const done = this.#briefings.then(async () => {
      const { setup, tools } = await this.#briefing.read();
      const [json, { session }] = [JSON.stringify(setup), this.sessions];
      this.#tools.offered = tools;
      if (json !== this.#applied && !session?.update?.(setup)) return false;
      if (json !== this.#applied) this.quotable.add(setup.instructions);
      this.#applied = json;
      return true;
    });
    const safe = done.catch((error) => {
      this.#services.log.error("briefSpeechModel", error);
      return true;
    });
    this.#briefings = safe.then(() => {});
    return safe;
  }

  tick(delayed: boolean): void {
    const ignored = this.feeder.tick({ replying: this.replies.all.length > 0, delayed });
    if (ignored) this.sessions.replace(new DeadlineError("The speech model took no notice of the caller"));
    else if (!this.turns.owed && Date.now() - this.#readyAt > PROVEN_AFTER_MS) this.sessions.proven();
  }

  async #prepare(signal: AbortSignal): Promise<Omit<SpeechModelOptions, "onFatalError">> {
    const { setup, tools } = await this.#briefing.read();
    signal.throwIfAborted();
    this.#applied = JSON.stringify(setup);
    this.#tools.offered = tools;
    const history = this.#briefing.history(this.turns.question?.entryId, this.#options.unsent());
    this.quotable.opening = [setup.instructions, history, this.turns.question?.text];
    return {
      ...setup,
      history,
      voiceClip: () => this.#services.voiceClips.get(),
      onSpeechStart: () => signal.aborted || this.#speechStarted(),
      onUtterance: (text, info) => signal.aborted || this.#turnEnded(text, info?.endMs, signal),
      startReply: () => (signal.aborted ? this.replies.discarded() : this.#startReply()),
    };
  }

  #resume(session: SpeechModelSession): void {
    const { question } = this.turns;
    this.#readyAt = Date.now();
    if (question) session.sendText?.(question.text);
    if (this.sessions.session === session) this.feeder.attach(session);
  }

  #dropped(error: Error | undefined): void {
    if (error) {
      this.#services.log.error("llm", this.quotable.hideIn(error), "warn");
      this.#retries++;
    }
    this.feeder.detach();
    this.turns.sessionLost();
    this.#tools.sessionLost();
    this.replies.withdraw((reply) => !reply.ended);
  }

  #speechStarted(): void {
    this.turns.started();
    if (this.#model.duplex) return;
    this.replies.yield();
    void this.rebrief();
  }

  #turnEnded(words: string | Promise<string>, endMs: number | undefined, signal: AbortSignal): void {
    const { quotable } = this;
    if (typeof words === "string") quotable.add(words);
    else words.then(quotable.add.bind(quotable), quotable.hideIn.bind(quotable));
    this.turns.ended(words, this.feeder.turnEnded(endMs), signal);
  }

  async #callTool(reply: ModelReply, id: string, name: string, input: string): Promise<string> {
    this.quotable.add(input);
    const result = await this.#tools.call(reply, id, name, input);
    this.quotable.add(result);
    return result;
  }

  #startReply(): ModelReply {
    const reply = this.replies.start();
    this.quotable.add(reply.transcript);
    reply.latency({ ...this.feeder.takeFigures(), retries: this.#retries });
    this.#retries = 0;
    if (this.turns.wordsDue) reply.holdText();
    return reply;
  }

  #answered(): void {
    this.turns.answered();
    this.#tools.answered();
    this.sessions.proven();
  }

  #unfinished(reply: ModelReply, cut: boolean): void {
    // A caller who goes on before hearing anything is still waiting for that answer.
    if (cut && !reply.heard && this.turns.speaking) return;
    if (cut || reply.toolsRunning > 0) this.#answered();
    else this.sessions.replace(new DeadlineError("The speech model stopped in the middle of a reply"));
  }
}
