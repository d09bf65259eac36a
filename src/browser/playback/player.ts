import { ignore } from "../errors.ts";
import { Emitter } from "../state/emitter.ts";
import { type AudioMeter, levelOf, spectrumOf } from "../web-audio/meter.ts";
import { ChunkSchedule } from "./chunk-schedule.ts";
import { createDecoder, type Decoder, type PlayOptions } from "./decoder.ts";
import { createJitterBuffer } from "./jitter-buffer.ts";
import { Speaker } from "./speaker.ts";

interface PlayerEvents {
  /** As audio starts to sound and then about every 50 ms, in a background tab too. */
  progress: undefined;
  /** All that was queued has been heard. */
  drain: undefined;
  /** A clip could not be decoded, and was skipped. */
  error: unknown;
  /** Why the chosen device is not in use, or null once it is. */
  deviceerror: string | null;
}

const TICK_SECONDS = 0.05;
/** Low enough for a caller to feel heard and for the echo to fall; loud enough to follow if it was only a cough. */
const DUCKED_GAIN = 0.2;
const GAIN_SMOOTHING_SECONDS = 0.01;

/** Everything that `stop` throws away. */
interface Queue {
  schedule: ChunkSchedule;
  decoder: Decoder;
  ticking?: boolean;
}

/** Gapless playback that knows what has been heard. */
export class Player extends Emitter<PlayerEvents> implements AudioMeter {
  #speaker?: Speaker;
  #queue?: Queue;
  #jitter = createJitterBuffer();
  #deviceId: string;
  #deviceSwitch?: Promise<void>;
  #volume = 1;
  #muted = false;
  #ducked = false;
  #paused = false;
  #positionMs = 0;

  constructor(options: { deviceId?: string } = {}) {
    super();
    this.#deviceId = options.deviceId || "default";
  }

  /** Whether any audio is queued, paused or not. */
  get playing(): boolean {
    return !!this.#queue && (this.#queue.decoder.waiting > 0 || !this.#queue.schedule.empty);
  }

  /** How much has been heard since the last `stop`, by the audio clock. */
  get positionMs(): number {
    this.#queue?.schedule.advance();
    return this.#positionMs;
  }

  /** How much queued audio is yet to be heard. */
  get remainingMs(): number {
    return this.#queue?.schedule.remainingMs ?? 0;
  }

  get level(): number {
    return levelOf(this.#paused ? undefined : this.#speaker?.analyser);
  }

  spectrum(bands?: number): Float32Array {
    return spectrumOf(this.#paused ? undefined : this.#speaker?.analyser, bands);
  }

  get volume(): number {
    return this.#volume;
  }

  /** From 0 to 1. */
  set volume(volume: number) {
    if (!Number.isNaN(+volume)) this.#volume = Math.min(Math.max(volume, 0), 1);
    this.#applyGain();
  }

  get muted(): boolean {
    return this.#muted;
  }

  /** Muted audio still plays, unheard, and its position moves on. */
  set muted(muted: boolean) {
    this.#muted = muted;
    this.#applyGain();
  }

  /** Lowers the volume for as long as somebody talks over it. */
  duck(ducked: boolean): void {
    this.#ducked = ducked;
    this.#applyGain();
  }

  /** Opens the device. Call it inside a click if the first audio will come later. */
  start(): void {
    const speaker = this.#open();
    if (!this.#paused) speaker.context.resume().catch(ignore);
  }

  play(audio: ArrayBuffer, options: PlayOptions = {}): void {
    this.#queue ??= this.#createQueue(this.#open());
    this.#queue.decoder.push(audio, options);
  }

  pause(): void {
    this.#paused = true;
    this.#queue?.schedule.advance();
    this.#speaker?.context.suspend().catch(ignore);
  }

  resume(): void {
    this.#paused = false;
    if (this.#speaker) this.start();
  }

  /** Drops all queued audio, after accounting for what was heard of it. */
  stop(): void {
    this.#queue?.schedule.cancel();
    this.#queue = undefined;
    this.#positionMs = 0;
  }

  /** Stops and releases the device. The player can be used again. */
  close(): void {
    this.stop();
    this.#speaker?.close();
    this.#speaker = undefined;
  }

  /** Takes effect now or when the device is next opened. A failure is a `deviceerror`, and playback goes on. */
  setDevice(deviceId?: string): Promise<void> {
    this.#deviceId = deviceId || "default";
    // One switch at a time, so that the last choice wins.
    this.#deviceSwitch = Promise.resolve(this.#deviceSwitch)
      .then(() => this.#speaker?.setDevice(this.#deviceId))
      .then(
        () => this.emit("deviceerror", null),
        (error: Error) => this.emit("deviceerror", error.message),
      );
    return this.#deviceSwitch;
  }

  #open(): Speaker {
    if (!this.#speaker) {
      this.#speaker = new Speaker(() => !this.#paused);
      this.#speaker.gain.gain.value = this.#gain;
      if (this.#paused) this.pause();
      if (this.#deviceId !== "default") void this.setDevice(this.#deviceId);
    }
    return this.#speaker;
  }

  get #gain(): number {
    return this.#muted ? 0 : this.#volume * (this.#ducked ? DUCKED_GAIN : 1);
  }

  #applyGain(): void {
    this.#speaker?.gain.gain.setTargetAtTime(this.#gain, this.#speaker.context.currentTime, GAIN_SMOOTHING_SECONDS);
  }

  #createQueue(speaker: Speaker): Queue {
    const add = (samples: Float32Array, durationMs: number, { onPlayed, continues }: PlayOptions): void => {
      if (queue !== this.#queue) return;
      const advance = (addedMs: number): void => {
        this.#positionMs += addedMs;
        onPlayed?.(addedMs);
      };
      queue.schedule.add(samples, durationMs, advance, continues);
      this.#tickSoon(queue);
    };
    const decoder = createDecoder(speaker.context, add, (error) => queue === this.#queue && this.emit("error", error));
    const queue: Queue = { schedule: new ChunkSchedule(speaker, this.#jitter), decoder };
    return queue;
  }

  #tickSoon(queue: Queue): void {
    if (queue.ticking) return;
    queue.ticking = true;
    // The server is waiting to learn that the sound has begun.
    const { secondsToSound } = queue.schedule;
    this.#speaker?.after(secondsToSound >= 0 ? secondsToSound + 0.001 : TICK_SECONDS, () => {
      queue.ticking = false;
      if (queue !== this.#queue) return;
      queue.schedule.advance();
      this.emit("progress", undefined);
      if (queue !== this.#queue) return;
      if (this.playing) this.#tickSoon(queue);
      else this.emit("drain", undefined);
    });
  }
}
