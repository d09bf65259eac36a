import { ignore } from "../errors.ts";
import { openContext } from "../web-audio/audio-context.ts";
import { createAnalyser } from "../web-audio/meter.ts";

interface Sink {
  setSinkId?(deviceId: string): Promise<void>;
}

/**
 * The way from Web Audio to a device, chosen so that the browser's echo canceller has the sound as its reference.
 * Chromium cancels everything that it plays, and can move a context to another device. Elsewhere the sound goes through
 * a media element, as a WebRTC call's does; that is also the only way to choose a device there.
 */
export class Speaker {
  readonly context: AudioContext;
  readonly gain: GainNode;
  readonly analyser: AnalyserNode;
  #element?: HTMLAudioElement;
  /** Firefox holds its audio graph's lock while it asks PulseAudio for the latency, which can freeze the tab. */
  #avoidsLatency = /X11.*Firefox/.test(globalThis.navigator?.userAgent);

  constructor(shouldRun: () => boolean) {
    const context = openContext(shouldRun);
    this.context = context;
    this.gain = context.createGain();
    this.analyser = createAnalyser(context);
    this.gain.connect(this.analyser);
    if ((context as Sink).setSinkId) {
      this.analyser.connect(context.destination);
      return;
    }
    const destination = context.createMediaStreamDestination();
    const element = new Audio();
    this.analyser.connect(destination);
    this.#element = element;
    element.srcObject = destination.stream;
    const play = (): Promise<void> =>
      element.play().catch(() => {
        if (context.state === "closed") return;
        this.#element = undefined;
        element.srcObject = null;
        this.analyser.connect(context.destination);
      });
    // Safari pauses it for a telephone call, or when the headphones come out.
    element.onpause = play;
    void play();
  }

  /** The time on the audio clock of what is coming out of the device now, in seconds. */
  get heardTime(): number {
    const latency = this.#avoidsLatency ? 0 : this.context.outputLatency;
    return this.context.currentTime - (latency || 0);
  }

  async setDevice(deviceId: string): Promise<void> {
    const sink: Sink = this.#element ?? (this.context as Sink);
    const isDefault = deviceId === "default";
    if (!sink.setSinkId) {
      if (isDefault) return;
      throw new Error("Audio output device selection is not supported in this browser.");
    }
    await sink.setSinkId(isDefault ? "" : deviceId).catch((cause) => {
      if (this.context.state !== "closed") throw new Error("Could not switch audio output device.", { cause });
    });
  }

  /** Calls back by the audio clock, which unlike a timer keeps its pace in a background tab. */
  after(seconds: number, run: () => void): void {
    const timer = this.context.createConstantSource();
    timer.offset.value = 0;
    timer.connect(this.context.destination);
    timer.onended = () => {
      timer.disconnect();
      run();
    };
    timer.start();
    timer.stop(this.context.currentTime + seconds);
  }

  close(): void {
    if (this.#element) this.#element.srcObject = null;
    this.context.close().catch(ignore);
  }
}
