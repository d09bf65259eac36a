/**
 * Finds the turns in a stream of audio. All its decisions are taken on audio time, and it waits for a transcript
 * rather than decide without one, so a burst of replayed audio gives the turns that a live caller would get.
 */
import { concatFloats, rms } from "../../audio/pcm.ts";
import { type Detect, type DetectorMemory, FRAME_MS, FRAME_SAMPLES } from "./silero.ts";
import { SpeechGate } from "./speech-gate.ts";
import { type QueuedRecognize, Utterance } from "./utterance.ts";

/** The detector is late for soft first sounds, so this much from before it fired goes to the recognizer too. */
const PRE_ROLL_FRAMES = 14;
/** 26 dB under the last seconds' loudest. */
const FAINT_SHARE = 0.05;
const PEAK_DECAY = 0.99;
const CERTAIN_PROBABILITY = 0.98;
const UPDATE_FRAMES = 8;
const INTERIM_FRAMES = 20;
/** Just over the usual breath between two clauses. Whether the caller has finished is for the agent to judge. */
const SILENCE_MS = 400;
/** A monologue is handed over at its first pause after this long, and at twice this long without one. */
const LONG_TURN_MS = 60_000;

export interface TurnEvent {
  event: "Update" | "StartOfTurn" | "EagerEndOfTurn" | "TurnResumed" | "EndOfTurn";
  transcript: string;
  /** The audio from the start of the turn, or from the end of the last one, up to now. */
  startMs: number;
  endMs: number;
  trigger?: "model" | "manual" | "timeout";
}

export interface TurnSettings {
  eager: boolean;
  /** Multiplies the silence that ends a turn. */
  patience: number;
  maxSilenceMs: number;
}

export interface RecognitionModels {
  detect: Detect;
  recognize: QueuedRecognize;
}

/** Await each call before making the next. */
export class TurnDetector {
  settings: TurnSettings = { eager: true, patience: 1, maxSilenceMs: 5000 };
  readonly #models: RecognitionModels;
  readonly #emit: (event: TurnEvent) => void;
  #gate = new SpeechGate();
  #memory: DetectorMemory | undefined;
  #partialFrame = new Float32Array(0);
  #preRoll: Float32Array[] = [];
  /** Frames are being held back, unless speech follows them. */
  #fading = false;
  #peak = 0;
  #frameCount = 0;
  #startMs = 0;
  #utterance: Utterance | undefined;
  /** While the speaker pauses: the transcript once it is ready, and whether it has been offered. */
  #pause: { text?: string; offered: boolean } | undefined;

  constructor(models: RecognitionModels, emit: (event: TurnEvent) => void) {
    this.#models = models;
    this.#emit = emit;
  }

  /** Takes 16 kHz audio. */
  async push(samples: Float32Array): Promise<void> {
    const audio = concatFloats([this.#partialFrame, samples]);
    let at = 0;
    for (; at + FRAME_SAMPLES <= audio.length; at += FRAME_SAMPLES)
      await this.#step(audio.slice(at, at + FRAME_SAMPLES));
    this.#partialFrame = audio.slice(at);
  }

  /** Ends the open turn now. Returns false if there is none. */
  async endTurn(trigger: TurnEvent["trigger"] = "manual"): Promise<boolean> {
    if (!this.#utterance) return false;
    await this.#utterance.transcribe();
    this.#send("EndOfTurn", trigger);
    this.discard();
    this.#gate = new SpeechGate();
    this.#startMs = this.#frameCount * FRAME_MS;
    return true;
  }

  /** Reports all the words of the open turn without ending it. */
  async update(): Promise<void> {
    await this.#utterance?.transcribe();
    this.#send("Update");
  }

  /** Drops the open turn and any work on it. */
  discard(): void {
    this.#utterance?.discard();
    this.#utterance = this.#pause = undefined;
  }

  async #step(frame: Float32Array): Promise<void> {
    const { probability, memory } = await this.#models.detect({ frame, memory: this.#memory });
    this.#memory = memory;
    this.#frameCount++;
    const change = this.#gate.push(probability);
    if (change === "opened") this.#speechStarted();
    const utterance = this.#utterance;
    const isSpeech = this.#gate.isOpen && this.#gate.silenceMs === 0;
    const wasFading = this.#fading;
    this.#fading = !isSpeech || this.#isFaint(frame, probability);
    if (utterance && isSpeech) utterance.score(probability);
    const isHeldBack = this.#fading && wasFading && this.#preRoll.length < PRE_ROLL_FRAMES;
    if (!utterance || !this.#gate.isOpen || isHeldBack) {
      this.#preRoll = [...this.#preRoll.slice(1 - PRE_ROLL_FRAMES), frame];
    } else {
      for (const each of [...this.#preRoll.splice(0), frame]) utterance.add(each);
      // Recognition starts as the sound fades, since that often begins a pause. A failure surfaces at the pause.
      if (this.#fading) utterance.transcribe().catch(() => {});
    }
    if (utterance && change === "closed") this.#speechPaused(utterance);
    if (utterance) await (this.#gate.isOpen ? this.#whileSpeaking(utterance) : this.#whilePaused(utterance));
    if (this.#frameCount % UPDATE_FRAMES === 0) this.#send("Update");
  }

  /** The detector goes on calling it speech for about 90 ms after a word, but with less conviction. */
  #isFaint(frame: Float32Array, probability: number): boolean {
    const level = rms(frame);
    this.#peak = Math.max(level, this.#peak * PEAK_DECAY);
    return level < FAINT_SHARE * this.#peak && probability < CERTAIN_PROBABILITY;
  }

  #speechStarted(): void {
    if (!this.#utterance) {
      this.#utterance = new Utterance(this.#models.recognize);
      this.#startMs = Math.max(this.#startMs, (this.#frameCount - 1 - this.#preRoll.length) * FRAME_MS);
      this.#send("StartOfTurn");
    }
    if (this.#pause?.offered) this.#send("TurnResumed");
    this.#pause = undefined;
    this.#fading = false;
  }

  #speechPaused(utterance: Utterance): void {
    this.#pause = { offered: false };
    const pause = this.#pause;
    utterance.transcribe().then(
      (text) => {
        pause.text = text;
        if (pause === this.#pause) this.#offer();
      },
      // A failure surfaces when the end of the turn waits for the same transcript.
      () => {},
    );
  }

  async #whileSpeaking(utterance: Utterance): Promise<void> {
    await utterance.caughtUp;
    const turnMs = this.#frameCount * FRAME_MS - this.#startMs;
    if (turnMs >= 2 * LONG_TURN_MS) await this.endTurn("timeout");
    // Not as the speech fades: the transcript that matters is about to be needed.
    else if (!this.#fading && (turnMs / FRAME_MS) % INTERIM_FRAMES === 0) utterance.refresh();
  }

  async #whilePaused(utterance: Utterance): Promise<void> {
    const { silenceMs, isOpening } = this.#gate;
    const { patience, maxSilenceMs } = this.settings;
    const isOverdue = silenceMs >= maxSilenceMs;
    if (!isOverdue && isOpening) return;
    const isLong = this.#frameCount * FRAME_MS - this.#startMs >= LONG_TURN_MS;
    const isOver = silenceMs >= SILENCE_MS * patience;
    if (!isOver && !isOverdue && !isLong) return;
    await utterance.transcribe();
    this.#offer();
    await this.endTurn(isOver ? "model" : "timeout");
  }

  #offer(): void {
    const pause = this.#pause;
    if (!this.settings.eager || !pause?.text || pause.offered) return;
    pause.offered = true;
    this.#send("EagerEndOfTurn");
  }

  #send(event: TurnEvent["event"], trigger?: TurnEvent["trigger"]): void {
    const transcript = this.#utterance?.text ?? "";
    this.#emit({ event, transcript, startMs: this.#startMs, endMs: this.#frameCount * FRAME_MS, trigger });
  }
}
