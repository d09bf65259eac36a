import { queueFull } from "../../protocol/errors.ts";
import { alignWords, estimateSpeechMs } from "../../text/alignment.ts";
import { joinUtterances } from "../../text/words.ts";
import type { EngineContext } from "../context.ts";
import { activityOf, afterRestart, type Checkpoint, type Draft, type Job, type TurnJob } from "../records.ts";
import { TurnMeter } from "../turn-metrics.ts";
import type { Question } from "../user/endpointing/endpointing.ts";
import { LateResults } from "./late-results.ts";
import { conclude } from "./outcome.ts";
import { OwnTurns } from "./own-turns.ts";
import { naturalPoint } from "./playout.ts";
import { Reply } from "./reply.ts";

interface Waiting {
  job: Job;
  meter: TurnMeter;
  /** How much of a message that has grown the client has seen. A stock client, which cannot replace one, gets the rest. */
  shownChars?: number;
}

/** The reply in progress and the jobs behind it. Replies happen one at a time, in order. */
export class ReplyQueue {
  current: Reply | undefined;
  /** The reply before, whose echo may still be on its way. */
  last: { reply: Reply; endedAt: number; cut: boolean } | undefined;
  /** What the caller's next words answer. */
  question: Question = { agentSaid: "" };
  readonly lateResults: LateResults;
  readonly ownTurns: OwnTurns;
  readonly #context: EngineContext;
  #endedPlayedMs = 0;
  #unstored: TurnJob | undefined;
  #queue: Waiting[] = [];
  #unshown: TurnJob[] = [];

  constructor(context: EngineContext) {
    this.#context = context;
    this.lateResults = new LateResults(context);
    this.ownTurns = new OwnTurns(context);
  }

  /** How much of the agent's audio has played in this call. */
  get playedMs(): number {
    return this.#endedPlayedMs + (this.current?.speech?.delivery.positionMs ?? 0);
  }

  get waiting(): number {
    return this.#queue.length;
  }

  /** Whether the caller's spoken words are waiting for their answer. */
  get speechWaiting(): boolean {
    return this.#queue.some(({ job }) => job.kind === "turn" && job.source === "speech");
  }

  get checkpoint(): Checkpoint {
    return { draft: this.current?.draft, queue: this.#queue.map(({ job }) => job), expected: this.question.expected };
  }

  enqueue(job: Job): void {
    const context = this.#context;
    if (this.current?.job.id === job.id || this.#queue.some((waiting) => waiting.job.id === job.id)) return;
    if (this.#queue.length >= context.options.maxQueued) {
      context.send({ type: "error", ...queueFull(context.options.maxQueued), messageId: job.id });
      context.emit({ type: "settled", jobId: job.id });
      return;
    }
    this.#queue.push({ job, meter: new TurnMeter(context.now, { final: context.now }) });
    if (this.current) context.emit({ type: "checkpoint" });
  }

  /** Spoken words go ahead of everything queued, and join any that are still unanswered. Returns the whole message. */
  enqueueSpeech(text: string, meter: TurnMeter, unanswered?: TurnJob): TurnJob {
    const [first] = this.#queue;
    const queued = first?.job.kind === "turn" && first.job.source === "speech" ? first.job : undefined;
    const shownChars = unanswered?.text.length ?? (queued && first?.shownChars);
    const earlier = [unanswered, queued].filter((job) => job !== undefined);
    const id = earlier[0]?.id ?? String(this.#context.nextId());
    const whole = [...earlier.map((job) => job.text), text].reduce(joinUtterances);
    const span = { ...meter.speechSpan, startAt: (earlier[0]?.span ?? meter.speechSpan).startAt };
    const job: TurnJob = { kind: "turn", id, text: whole, source: "speech", span };
    this.#queue.splice(0, queued ? 1 : 0, { job, meter, shownChars });
    this.#context.emit({ type: "checkpoint" });
    return job;
  }

  /** Begins the next job. With `answer` false, a caller's message is only recorded. */
  startNext(answer: boolean): void {
    const waiting = this.#queue.shift();
    if (!waiting) return;
    const { job, meter, shownChars } = waiting;
    if (job.kind === "turn") this.record(job, shownChars);
    if (job.kind === "turn" && !answer) return;
    const reply = new Reply(this.#context, { id: this.#context.nextId(), job, meter });
    this.#begin(reply, job.kind === "say" ? job.text : undefined);
  }

  /** Makes a guess the reply, and returns the message that it answers. `storeAdopted` must follow. */
  adopt(guess: Reply, text: string): TurnJob {
    const job: TurnJob = { kind: "turn", id: guess.job.id, text, source: "speech", span: guess.meter.speechSpan };
    this.current = guess;
    this.#unstored = job;
    this.#show(job);
    this.#context.setStatus("thinking");
    guess.adopt(job);
    return job;
  }

  /** In a lull, takes a turn of the agent's own or has the results of late tools told. Returns whether it did. */
  followUp(lastWordsAt: number): boolean {
    const quietSince = Math.max(this.last?.endedAt ?? 0, lastWordsAt);
    const own = this.ownTurns.due(quietSince);
    const text = own ? undefined : this.lateResults.due(quietSince);
    if (own instanceof Reply) {
      this.current = own;
      own.adopt(own.job);
      own.confirm();
    } else if (own) this.enqueue(own);
    else if (text) this.enqueue({ kind: "follow_up", id: String(this.#context.nextId()), text });
    return this.current !== undefined || this.waiting > 0;
  }

  /** Called once the guess has had the chance to send its audio, which a write would delay. */
  storeAdopted(): void {
    if (this.#unstored) this.#store(this.#unstored);
    this.#unstored = undefined;
  }

  /** Stores and shows a caller's message. */
  record(job: TurnJob, shownChars = 0): void {
    this.#store(job);
    const { playsThroughTranscripts } = this.#context.output;
    if (playsThroughTranscripts || !this.current) this.#show(job, playsThroughTranscripts ? 0 : shownChars);
    else this.#unshown.push(job);
  }

  end(cut: boolean): void {
    const reply = this.current;
    if (!reply) return;
    this.current = undefined;
    this.last = { reply, endedAt: this.#context.now, cut };
    this.#endedPlayedMs += reply.speech?.delivery.positionMs ?? 0;
    this.lateResults.replyEnded(reply, cut);
    if (!(cut && reply.untouched)) this.#noteQuestion(reply, cut);
    conclude(this.#context, reply, cut);
    this.ownTurns.replyEnded(reply, cut);
    for (const job of this.#unshown.splice(0)) this.#show(job);
  }

  withdraw(jobId: string): void {
    const at = this.#queue.findIndex(({ job }) => job.id === jobId);
    if (this.current?.job.id === jobId) this.end(true);
    if (at < 0) return;
    this.#queue.splice(at, 1);
    this.#context.emit({ type: "settled", jobId });
  }

  /** Ends everything. The caller's waiting words are kept. */
  clear(): void {
    this.end(true);
    for (const { job, shownChars } of this.#queue.splice(0)) {
      if (job.kind === "turn") this.record(job, shownChars);
      if (job.kind === "say" && job.keep)
        this.#context.emit({ type: "store", entry: { id: job.id, role: "assistant", text: job.text } });
      this.#context.emit({ type: "settled", jobId: job.id });
    }
    this.lateResults.clear();
    this.ownTurns.clear();
    this.question = { agentSaid: "" };
    this.#endedPlayedMs = 0;
  }

  /** Shows a returning client the turn in progress again. */
  reshow(): void {
    const reply = this.current;
    if (!reply || !this.#context.output.playsThroughTranscripts) return;
    if (reply.job.kind === "turn") this.#show(reply.job);
    for (const tool of reply.written.tools.map(activityOf)) {
      const type = tool.state === "running" ? "tool_call" : "tool_result";
      this.#context.emit({ type: "event", event: { type, replyId: reply.id, tool }, repeat: true });
    }
    reply.caption.restart();
  }

  restore({ draft, queue, expected }: Checkpoint, heard: { replyId?: number; heardChars?: number } = {}): void {
    // A speech model's reply lived in its connection, which is gone. The rest goes ahead of what has come since.
    const since = this.#queue.filter((waiting) => ![draft?.job, ...queue].some((job) => job?.id === waiting.job.id));
    this.#queue = [];
    for (const job of queue) if (job.kind !== "model") this.enqueue(job);
    this.#queue.push(...since);
    this.question = { ...this.question, expected };
    if (!draft || draft.job.kind === "model") return;
    this.end(true);
    if (draft.job.kind === "turn" && this.#context.output.playsThroughTranscripts) this.#show(draft.job);
    const heardChars = draft.replyId === heard.replyId ? (heard.heardChars ?? 0) : 0;
    const text = draft.job.kind === "say" ? draft.job.text : draft.text;
    const meter = new TurnMeter(this.#context.now, { final: this.#context.now });
    const { replyId: id, job, interruptible } = draft;
    const start = { id, job, meter, tools: survivingTools(draft), interruptible, expected: draft.expected };
    this.#begin(new Reply(this.#context, { ...start, fromChars: text ? resumeChars(text, heardChars) : 0 }), text);
  }

  #begin(reply: Reply, knownText: string | undefined): void {
    this.current = reply;
    if (knownText === undefined) {
      this.#context.setStatus("thinking");
      reply.generate();
      return;
    }
    reply.receive({ type: "text", text: knownText });
    reply.receive({ type: "finish" });
  }

  /** An announcement, such as "Are you still there?", leaves what the app expects as it was. */
  #noteQuestion(reply: Reply, cut: boolean): void {
    const expected = reply.expected ?? (reply.job.kind === "turn" ? undefined : this.question.expected);
    this.question = { agentSaid: reply.heardText(!cut) || this.question.agentSaid, expected };
  }

  #store({ id, text, span }: TurnJob): void {
    this.#context.emit({ type: "store", entry: { id, role: "user", text }, span });
    this.#context.emit({ type: "checkpoint" });
  }

  #show({ id, text }: TurnJob, fromChars = 0): void {
    this.#context.send({ type: "transcript", role: "user", text: text.slice(fromChars).trimStart(), id });
  }
}

/** If the text is to be written again, the calls no longer have a place in it: `at` is -1 until they are asked for. */
function survivingTools({ tools, text }: Draft): Draft["tools"] {
  return tools.map((tool) => afterRestart(tool, text === undefined ? -1 : tool.at));
}

/** Where to take up a text of which `heardChars` were heard. */
function resumeChars(text: string, heardChars: number): number {
  if (!/\S/.test(text.slice(heardChars))) return text.length;
  const marks = alignWords(text, estimateSpeechMs(text));
  return naturalPoint(marks, marks.findLast((mark) => mark.chars <= heardChars)?.endMs ?? 0).chars ?? 0;
}
