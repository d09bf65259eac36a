import { Attempt } from "../../providers/resilience/attempt.ts";
import type { Feeder } from "../../providers/speech-to-speech/feeder.ts";
import type { CallerEvent } from "../../turns/events.ts";
import { runBlockingHook } from "../blocking-hook.ts";
import type { CallerChannel, PipelineServices } from "../pipeline.ts";
import type { HistoryOrder } from "./history-order.ts";

const WORDS_DEADLINE = { ms: 10_000, message: "The caller's words were not ready in 10 s" };
/** A service need not say that what began as speech was only a noise. */
const SPEECH_LAPSES_MS = 2000;
const MAX_SPEECH_MS = 60_000;

/** A turn that has had no answer. Until it has words, its audio is the only record of it. */
interface Turn {
  endOffset: number;
  words?: { text: string; entryId: string | undefined };
}

interface UserTurnsListener {
  /** Words that were due have come, or never will. */
  onWords(): void;
  /** `afterTranscribe` has dropped the caller's latest turn. */
  onDropped(): void;
}

/** The caller's side of a call with a speech model: gets their words into the history, and knows what is unanswered. */
export class UserTurns {
  /** A transcriber listens beside the model, and the words come from it. */
  transcribed = false;
  readonly #services: PipelineServices;
  readonly #caller: CallerChannel;
  readonly #feeder: Feeder;
  readonly #order: HistoryOrder;
  readonly #listener: UserTurnsListener;
  #unanswered: Turn[] = [];
  #speakingSince: number | undefined;
  #place: number | undefined;
  /** The place of transcribed words that the engine keeps for a push-to-talk press, and stores some time after it. */
  #keptPlace: number | undefined;
  #awaited = 0;
  /** Words are taken in the order spoken, whichever transcript comes first. */
  #backlog: Promise<void> = Promise.resolve();

  constructor(
    services: PipelineServices,
    caller: CallerChannel,
    feeder: Feeder,
    order: HistoryOrder,
    listener: UserTurnsListener,
  ) {
    this.#services = services;
    this.#caller = caller;
    this.#feeder = feeder;
    this.#order = order;
    this.#listener = listener;
  }

  get speaking(): boolean {
    if (this.#speakingSince === undefined) return false;
    const lastedMs = Date.now() - this.#speakingSince;
    return lastedMs < MAX_SPEECH_MS && Math.min(lastedMs, this.#feeder.quietMs) < SPEECH_LAPSES_MS;
  }

  /** The caller has said something that is not yet in the history. */
  get wordsDue(): boolean {
    return this.transcribed ? this.#place !== undefined : this.#awaited > 0;
  }

  /** Resolves when the words that are due from the model have come, or never will. */
  wordsTaken(): Promise<void> {
    return this.#backlog;
  }

  get owed(): boolean {
    return this.#unanswered.length > 0;
  }

  /** What a new session must be asked again. The rest it hears. */
  get question(): { text: string; entryId: string | undefined } | undefined {
    const words = this.#unanswered.flatMap((turn) => turn.words ?? []);
    return words[0] && { text: words.map(({ text }) => text).join(" "), entryId: words[0].entryId };
  }

  started(): void {
    this.#speakingSince = Date.now();
    this.#place = this.#order.next();
    if (!this.transcribed) this.#caller.dispatch({ type: "sound" });
  }

  /** `signal` is the session's: once that is over, a turn without words is heard again by the next. */
  ended(words: string | Promise<string>, endOffset: number, signal: AbortSignal): void {
    const turn: Turn = { endOffset };
    this.#speakingSince = undefined;
    this.#unanswered.push(turn);
    if (this.transcribed) return;
    const place = this.#takePlace();
    this.#awaited++;
    this.#backlog = this.#backlog
      .then(() => this.#takeWords(turn, words, place, signal))
      .catch((error) => signal.aborted || this.#services.log.error("stt", error, "warn"))
      .then(() => {
        this.#awaited--;
        this.#listener.onWords();
      });
  }

  /** From the transcriber beside the model. Its guesses are of no use, since the model takes its own turns. */
  fromTranscriber(event: CallerEvent): void {
    if (event.type === "eager" || event.type === "turn_resumed") return;
    if (event.type !== "utterance") this.#caller.dispatch(event);
    else {
      const place = this.#takePlace();
      this.#caller.dispatch(event, () => {
        if (event.text) this.#keptPlace ??= place;
        this.placeKeptWords();
        this.#listener.onWords();
      });
    }
  }

  /** Call it before anything else is stored, since the words are known only as the newest message. */
  placeKeptWords(): void {
    if (this.#keptPlace === undefined || this.#caller.keepsWords) return;
    this.#order.callerSpoke(this.#keptPlace);
    this.#keptPlace = undefined;
  }

  pressCancelled(): void {
    this.#keptPlace = undefined;
  }

  /** A message that is already in the history is put to the model. */
  asked(text: string, entryId: string | undefined): void {
    this.#unanswered.push({ endOffset: 0, words: { text, entryId } });
  }

  answered(): void {
    for (const { endOffset } of this.#unanswered.splice(0)) this.#feeder.settle(endOffset);
  }

  sessionLost(): void {
    this.#speakingSince = undefined;
    this.#unanswered = this.#unanswered.filter(({ words }) => words);
  }

  #takePlace(): number {
    const place = this.#place ?? this.#order.next();
    this.#place = undefined;
    return place;
  }

  async #takeWords(turn: Turn, words: string | Promise<string>, place: number, signal: AbortSignal): Promise<void> {
    const attempt = new Attempt(signal);
    const raw = await attempt.wait(words, WORDS_DEADLINE).finally(() => attempt.release());
    const text = raw.trim() ? await this.#filter(raw) : "";
    // An answered turn is not heard again, so its words are kept even if the session has gone since.
    if (signal.aborted && this.#feeder.settledBytes < turn.endOffset) return;
    if (text !== "") this.#feeder.settle(turn.endOffset);
    if (text === null && this.#unanswered.every((other) => other === turn)) this.#listener.onDropped();
    if (text === null) this.#unanswered = this.#unanswered.filter((other) => other !== turn);
    this.#caller.dispatch({ type: "utterance", text }, () => {
      if (text) turn.words = { text, entryId: this.#order.callerSpoke(place) };
    });
  }

  /** The hook may be there to redact, so words that it could not process are not kept. */
  async #filter(raw: string): Promise<string | null> {
    try {
      const result = runBlockingHook(() => this.#services.agent.afterTranscribe(raw, this.#caller.connection));
      return (await new Attempt().wait(result, WORDS_DEADLINE)) || null;
    } catch (error) {
      this.#services.log.error("afterTranscribe", error);
      return null;
    }
  }
}
