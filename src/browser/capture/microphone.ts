import { floatToPcm, rms } from "../../audio/pcm.ts";
import { Resampler } from "../../audio/resample.ts";
import { MICROPHONE_RATE } from "../../protocol/messages.ts";
import { ignore, microphoneError, VoiceClientError } from "../errors.ts";
import { Emitter } from "../state/emitter.ts";
import { openContext } from "../web-audio/audio-context.ts";
import { type AudioMeter, createAnalyser, levelOf, spectrumOf } from "../web-audio/meter.ts";

export interface MicrophoneFrame {
  /** About 32 ms of 16 kHz mono 16-bit PCM. */
  pcm: ArrayBuffer;
  /** RMS, 0 to 1. */
  level: number;
  /** The largest sample, 0 to 1. */
  peak: number;
}

interface MicrophoneEvents {
  frame: MicrophoneFrame;
  /** The device in use has changed, by choice or because the last one was unplugged. */
  devicechange: string;
  /** Whether the system has taken the device, as iOS does for a telephone call. */
  interruption: boolean;
  /** The microphone has stopped by itself. */
  error: VoiceClientError;
}

/** Only gathers 32 ms at a time: the audio thread has no time to spare, and this source cannot import the resampler. */
const WORKLET = `registerProcessor("capture",class extends AudioWorkletProcessor{
frame=new Float32Array(Math.round(sampleRate*.032));filled=0;
process([[input]]){for(const sample of input??[]){this.frame[this.filled++]=sample;
if(this.filled==this.frame.length){this.port.postMessage(this.frame);this.filled=0}}return true}})`;

interface Capture {
  context: AudioContext;
  analyser: AnalyserNode;
  source?: MediaStreamAudioSourceNode;
  /** Counts requests for a device, so that a slow one which was overtaken can tell. */
  requests: number;
}

/** Echo-cancelled microphone audio at 16 kHz. */
export class Microphone extends Emitter<MicrophoneEvents> implements AudioMeter {
  #deviceId: string;
  #muted = false;
  #capture?: Capture;
  #starting?: Promise<void>;

  constructor(options: { deviceId?: string } = {}) {
    super();
    this.#deviceId = options.deviceId || "default";
  }

  get deviceId(): string {
    return this.#deviceId;
  }

  get level(): number {
    return levelOf(this.#capture?.analyser);
  }

  spectrum(bands?: number): Float32Array {
    return spectrumOf(this.#capture?.analyser, bands);
  }

  get muted(): boolean {
    return this.#muted;
  }

  /** While muted the device stays open and there are no frames. */
  set muted(muted: boolean) {
    this.#muted = muted;
    for (const track of this.#capture?.source?.mediaStream.getTracks() ?? []) track.enabled = !muted;
  }

  /** Call it inside a click. Rejects with a `VoiceClientError`; resolves quietly if `stop` came first. */
  start(): Promise<void> {
    if (!this.#capture || !this.#starting) this.#starting = this.#start();
    return this.#starting;
  }

  stop(): void {
    release(this.#capture?.source?.mediaStream);
    this.#capture?.context.close().catch(ignore);
    this.#capture = undefined;
  }

  /** Switches without a gap. If the device cannot be opened, rejects and keeps the one in use. */
  async setDevice(deviceId?: string): Promise<void> {
    try {
      if (this.#capture) await this.#open(this.#capture, deviceId || "default");
      else this.#use(deviceId || "default");
    } catch (cause) {
      throw microphoneError(cause);
    }
  }

  async #start(): Promise<void> {
    if (!navigator.mediaDevices) {
      throw new VoiceClientError("insecure_page", "The microphone needs a secure page. Use https:// or localhost.");
    }
    const context = openContext(() => {
      // iOS does not always give a track back after a telephone call.
      if (this.#capture?.source?.mediaStream.getTracks()[0]?.muted) this.setDevice(this.#deviceId).catch(ignore);
      return true;
    });
    const capture: Capture = { context, analyser: createAnalyser(context), requests: 0 };
    this.#capture = capture;
    const url = URL.createObjectURL(new Blob([WORKLET], { type: "text/javascript" }));
    try {
      // The worklet loads while the permission prompt is up, so the first syllable after it is caught.
      await Promise.all([
        context.audioWorklet.addModule(url).then(
          () => this.#record(capture),
          (cause) => {
            throw new VoiceClientError("microphone_failed", "Audio capture is blocked. Allow script-src blob:.", cause);
          },
        ),
        this.#open(capture, this.#deviceId).catch((cause) => {
          // A device chosen on an earlier visit may be gone.
          if (this.#deviceId === "default" || microphoneError(cause).code !== "microphone_missing") throw cause;
          return this.#open(capture, "default");
        }),
      ]);
    } catch (cause) {
      if (capture !== this.#capture) return;
      this.stop();
      throw microphoneError(cause);
    } finally {
      URL.revokeObjectURL(url);
    }
  }

  #record(capture: Capture): void {
    const { context, analyser } = capture;
    const resampler = new Resampler(context.sampleRate, MICROPHONE_RATE);
    const node = new AudioWorkletNode(context, "capture", { channelCount: 1, channelCountMode: "explicit" });
    node.port.onmessage = ({ data }: MessageEvent<Float32Array>) => {
      const samples = resampler.push(data);
      if (this.#muted || capture !== this.#capture || !capture.source) return;
      const peak = data.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
      this.emit("frame", { pcm: floatToPcm(samples).buffer, level: rms(samples), peak });
    };
    // The node outputs silence, but Safari runs only nodes that lead to the speaker.
    analyser.connect(node).connect(context.destination);
  }

  async #open(capture: Capture, deviceId: string): Promise<void> {
    if (capture !== this.#capture) return;
    const request = ++capture.requests;
    const stream = await navigator.mediaDevices.getUserMedia({
      audio: {
        ...(deviceId !== "default" && { deviceId: { exact: deviceId } }),
        channelCount: 1,
        echoCancellation: true,
        noiseSuppression: true,
        autoGainControl: true,
      },
    });
    const overtaken = request !== capture.requests && capture.source;
    if (capture !== this.#capture || overtaken) return release(stream);
    release(capture.source?.mediaStream);
    capture.source?.disconnect();
    try {
      capture.source = capture.context.createMediaStreamSource(stream);
    } catch (cause) {
      release(stream);
      throw cause;
    }
    capture.source.connect(capture.analyser);
    for (const track of stream.getTracks()) {
      track.enabled = !this.#muted;
      const report = (): void => this.emit("interruption", track.muted);
      track.onmute = track.onunmute = report;
      report();
      track.onended = () =>
        this.#open(capture, "default").catch((cause) => {
          if (capture !== this.#capture) return;
          this.stop();
          this.emit("error", microphoneError(cause));
        });
    }
    this.#use(deviceId);
  }

  #use(deviceId: string): void {
    if (deviceId === this.#deviceId) return;
    this.#deviceId = deviceId;
    this.emit("devicechange", deviceId);
  }
}

function release(stream?: MediaStream): void {
  for (const track of stream?.getTracks() ?? []) track.stop();
}
