import { joinUtterances, wordsOf } from "../../text/words.ts";
import type { EngineContext } from "../context.ts";
import type { CallerEvent } from "../events.ts";
import type { Reply } from "../reply/reply.ts";
import type { ReplyQueue } from "../reply/reply-queue.ts";
import { TurnMeter } from "../turn-metrics.ts";
import { isBackchannel } from "./backchannel.ts";
import { isEcho, SHORT_MATCH_WORDS } from "./echo.ts";
import { Endpointing } from "./endpointing/endpointing.ts";
import { type FinalWords, FinalWordsHandler } from "./final-words.ts";
import { Microphone } from "./microphone.ts";
import type { Overlap } from "./overlap.ts";
import { PushToTalk } from "./push-to-talk.ts";
import { Speculation } from "./speculation.ts";
import { Utterance } from "./utterance.ts";

const NO_PAUSE = { silenceMs: 0, askPolicies: false };

type Meaning = "words" | "backchannel" | "echo";

/** Who has the turn. Holds the reply while the caller makes a sound, then cuts it or lets it go on. */
export class UserTurns {
  readonly speculation: Speculation;
  readonly finalWords: FinalWordsHandler;
  /** When the caller last said or typed anything. */
  lastWordsAt = 0;
  readonly #context: EngineContext;
  readonly #replies: ReplyQueue;
  readonly #button: PushToTalk;
  readonly #microphone: Microphone;
  readonly #endpointing: Endpointing;
  #utterance: Utterance | undefined;
  #clientSpeaking = false;
  #echoes = 0;
  #longEchoHeard = false;

  constructor(context: EngineContext, replies: ReplyQueue) {
    this.#context = context;
    this.#replies = replies;
    this.#button = new PushToTalk(context);
    this.speculation = new Speculation(context);
    this.#microphone = new Microphone(context);
    this.#endpointing = new Endpointing(context);
    this.finalWords = new FinalWordsHandler(context, replies, this.speculation, this.#endpointing);
  }

  /** The caller is in mid-utterance, so nothing new should start. */
  get busy(): boolean {
    return this.#button.active || this.#utterance?.active === true;
  }

  /** As `busy`, but not for mere noise. */
  get talking(): boolean {
    return this.#button.active || (this.busy && this.#utterance?.text !== "");
  }

  /** Whether the reply must be silent for the caller's sake. Confirms a tentative one as soon as it need not be. */
  holds(reply: Reply): boolean {
    if (this.#utterance?.holding || (this.#button.active && reply.holdable)) return true;
    if (reply.tentative && this.#endpointing.waiting) return true;
    const delivery = reply.speech?.delivery;
    const wouldBegin = delivery?.started
      ? !delivery.open
      : reply.job.kind === "follow_up" || (reply.spokenTurn && !this.#endpointing.byButton);
    if (wouldBegin && reply.holdable && this.#context.answerer === "turn" && this.#microphone.blocks()) return true;
    if (reply.tentative) {
      reply.meter.endpointing = this.#endpointing.decision;
      reply.confirm();
    }
    return false;
  }

  /** Sounds alone have proved misleading here, so only words hold a reply. */
  get ignoresSounds(): boolean {
    return this.#echoes >= 2 || (this.#replies.current?.falseHolds ?? 0) >= 2;
  }

  /** Final words that only memory holds. */
  get keepsWords(): boolean {
    return this.#button.kept !== "";
  }

  receive(event: CallerEvent): void {
    switch (event.type) {
      case "sound":
        this.#sound();
        return;
      case "voice":
        this.#microphone.voiced(event.ms, this.#replies.current?.speech?.delivery.audible === true);
        if (!this.ignoresSounds) this.#utterance?.voiced();
        return;
      case "interim":
        this.#interim(event.text);
        return;
      case "eager":
        this.#eager(event.text);
        return;
      case "turn_resumed":
        this.speculation.discard();
        return;
      case "utterance_over":
        if (!this.#replies.current) this.#utterance?.lapse();
        return;
      case "turn_taken":
        this.finalWords.giveWay();
        return;
      case "utterance":
        this.#final(event);
        return;
      case "policies_answered":
        this.#endpointing.answered(event.id, event.decision);
        return;
      case "client_speech":
        this.#clientSpeaking = event.speaking;
        return;
      case "client_interrupt":
        this.#clientInterrupt();
        return;
      case "talk":
        this.#talk(event.state);
        return;
    }
  }

  /** Gives the turn back when a sound has led nowhere. */
  expire(): void {
    const pressed = this.#button.expire();
    if (pressed !== undefined) this.#accept({ text: pressed, ...this.#close(), pause: undefined });
    const utterance = this.#utterance;
    if (this.#button.active || !utterance?.overdue || utterance.demandFinal()) return;
    if (utterance.holding && this.#replies.current) this.#replies.current.falseHolds++;
    this.speculation.discard();
    if (utterance.text) utterance.lapse();
    else this.#close();
  }

  /** The call is over. Final words that were not yet a turn are kept. Returns what takes those that are yet to come. */
  end(): (lastWords: string) => void {
    const overlap = this.#utterance?.overlap;
    const dictated = this.#context.answerer === "none";
    const cancelled = this.#button.discarding;
    const kept = this.#button.take();
    const { meter } = this.#close();
    this.speculation.discard();
    if (kept && dictated) this.finalWords.record(kept, meter, true);
    else if (kept) this.#replies.enqueueSpeech(kept, meter);
    return (text) => {
      if (!cancelled && this.#meaning(text, overlap) === "words") this.finalWords.record(text, meter, dictated);
    };
  }

  #open(): Utterance {
    this.#utterance ??= new Utterance(this.#context, this.#replies);
    this.#utterance.revive();
    return this.#utterance;
  }

  #close(): Pick<FinalWords, "meter" | "startedAt"> {
    const { meter = new TurnMeter(this.#context.now), startedAt = this.#context.now } = this.#utterance ?? {};
    this.#utterance?.end();
    this.#utterance = undefined;
    return { meter, startedAt };
  }

  #sound(): void {
    // Words that never became final are not the beginning of these.
    if (this.#utterance?.active === false) this.#close();
    const utterance = this.#open();
    utterance.meter.mark("speechStart", this.#context.now);
    const reply = this.#replies.current;
    if (this.#context.answerer !== "turn" || !reply?.holdable) return;
    if (!this.ignoresSounds || !reply.speech?.delivery.started) utterance.hold();
  }

  #interim(text: string): void {
    const { now } = this.#context;
    if (this.#button.discarding) return;
    const { kept } = this.#button;
    if (text === this.#utterance?.text) return;
    this.#context.send({ type: "transcript_interim", text: kept ? joinUtterances(kept, text) : text });
    if (!text.trim()) return;
    const utterance = this.#open();
    utterance.text = text;
    utterance.meter.mark("firstInterim", now);
    if (!this.speculation.covers(text)) this.speculation.discard();
    if (this.#meaning(text, utterance.overlap) !== "words") return;
    this.lastWordsAt = now;
    utterance.extend();
    if (this.#context.answerer === "turn" && this.#replies.current?.holdable) utterance.hold();
  }

  #eager(text: string): void {
    const { speculate, maxSpeculations } = this.#context.options;
    if (!speculate || this.#button.active || this.#button.discarding || this.speculation.covers(text)) return;
    const utterance = this.#open();
    const over = this.#replies.current;
    this.speculation.discard();
    if (utterance.guesses >= maxSpeculations || this.#replies.speechWaiting) return;
    if (this.#meaning(text, utterance.overlap) !== "words") return;
    // A guess made while a tool runs would have to invent its outcome.
    if (over && (!over.holdable || over.untouched || over.written.toolRunning)) return;
    utterance.guesses++;
    utterance.text ||= text;
    utterance.extend();
    utterance.hold();
    this.speculation.begin(text, utterance.meter.fork(), over);
  }

  #final({ figures, pause = NO_PAUSE, ...event }: CallerEvent & { type: "utterance" }): void {
    const text = event.text?.trim() ?? "";
    const pressed = this.#button.active || this.#button.discarding;
    const held = this.#utterance?.holding;
    const { overlap } = this.#open();
    const meaning = pressed ? "words" : this.#meaning(text, overlap);
    const { meter, startedAt } = this.#close();
    const turn = pressed ? this.#button.add(text) : text;
    this.#microphone.transcribed();
    this.#context.send({ type: "transcript_interim", text: turn === undefined ? this.#button.kept : "" });
    if (turn === undefined) return;
    meter.finalInput(this.#context.now, figures);
    this.speculation.reply?.meter.finalInput(this.#context.now, figures);
    const reply = this.#replies.current;
    if (meaning === "echo") {
      this.#echoes++;
      this.#longEchoHeard ||= wordsOf(text).length > SHORT_MATCH_WORDS;
    }
    // One echo is proof enough for the rest of this reply.
    if (reply && held && (meaning === "echo" || !turn)) reply.falseHolds += meaning === "echo" ? 2 : 1;
    this.#accept({ text: meaning === "words" ? turn : "", meter, startedAt, pause: pressed ? undefined : pause });
  }

  #accept(words: FinalWords): void {
    // A speech model may not say what the words were.
    if (words.text || this.#context.answerer === "model") this.lastWordsAt = this.#context.now;
    this.finalWords.accept(words);
  }

  #clientInterrupt(): void {
    const context = this.#context;
    const reply = this.#replies.current;
    const isHold = this.#clientSpeaking && context.phase === "live" && !reply?.duplex && context.options.holdReplies;
    // Stock answers every interrupt so. Our own client would take it for the start of a call.
    if (!reply && (context.phase === "live" || (context.phase === "idle" && !context.output.playsThroughTranscripts)))
      context.send({ type: "status", status: "listening" });
    if (!isHold) this.finalWords.stop("reply", false);
    else if (reply) this.#open().hold();
  }

  #talk(state: "start" | "end" | "cancel"): void {
    const speaking = this.#utterance !== undefined;
    if (state === "start") this.#button.press(speaking);
    else if (state === "end") this.#button.release(speaking);
    else if (this.#button.active) {
      this.#button.cancel();
      this.#context.send({ type: "transcript_interim", text: "" });
      this.#utterance?.lapse();
    }
  }

  #meaning(text: string, overlap: Overlap | undefined): Meaning {
    const { answerer, options, language } = this.#context;
    if (!overlap || answerer !== "turn" || this.#button.active) return "words";
    if (isBackchannel(text, overlap, options, language)) return "backchannel";
    const hearsAgent = this.#longEchoHeard || this.#microphone.hearsAgent(this.#replies.playedMs);
    return options.ignoreEcho && isEcho(text, overlap, hearsAgent) ? "echo" : "words";
  }
}
