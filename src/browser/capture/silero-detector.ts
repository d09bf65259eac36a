import { FrameProcessor, type FrameProcessorEvent } from "@ricky0123/vad-web/dist/frame-processor.js";
import { Message } from "@ricky0123/vad-web/dist/messages.js";
import { Silero } from "@ricky0123/vad-web/dist/models/silero.js";
import { pcmToFloat, rms, SampleAligner } from "../../audio/pcm.ts";
import { baseUrl } from "../connection/address.ts";
import { ignore, messageOf } from "../errors.ts";
import { keepLast } from "./pcm-frames.ts";
import type { DetectorHost, DetectorSession, SpeechDetector } from "./speech-detector.ts";

export interface SileroOptions {
  /** The folder with the model and its runtime. @default "/vad/" on the client's host */
  assetsUrl?: string;
  /** The probability at which a frame is speech. @default 0.5 */
  positiveSpeechThreshold?: number;
  /** The probability below which a frame is silence. @default 0.15 less than the positive one */
  negativeSpeechThreshold?: number;
  /** Less speech than this is a `misfire`. @default 160 */
  minSpeechMs?: number;
  /** How much silence ends an utterance. @default 600 */
  redemptionMs?: number;
  /** Sends only speech to the server. @default false */
  skipSilence?: boolean;
  /** How much audio from before the speech is then sent with it. @default 400 */
  preRollMs?: number;
}

type Model = Awaited<ReturnType<typeof Silero.new>>;
type Settings = ConstructorParameters<typeof FrameProcessor>[2];

/** The only frame that Silero 5 takes at 16 kHz. */
const FRAME_SAMPLES = 512;
const FRAME_MS = 32;
/** A device this far behind cannot run the model in real time, and is better off with the level thresholds. */
const MAX_BACKLOG_MS = 5000;

/** Silero voice activity detection. The runtime and the model are fetched when it is first used, from your own server. */
export function sileroDetector(options: SileroOptions = {}): SpeechDetector {
  const { positiveSpeechThreshold = 0.5, minSpeechMs = 160, redemptionMs = 600, preRollMs = 400 } = options;
  const { negativeSpeechThreshold = Math.max(positiveSpeechThreshold - 0.15, positiveSpeechThreshold / 2) } = options;
  const ordered = 0 < negativeSpeechThreshold && negativeSpeechThreshold <= positiveSpeechThreshold;
  if (!ordered || positiveSpeechThreshold > 1) {
    throw new RangeError("The detector needs 0 < negativeSpeechThreshold <= positiveSpeechThreshold <= 1.");
  }
  const thresholds = { positiveSpeechThreshold, negativeSpeechThreshold, minSpeechMs, redemptionMs };
  return {
    open(host) {
      const folder = options.assetsUrl?.replace(/\/?$/, "/") ?? `${baseUrl(host.host)}/vad/`;
      const model = loadModel(new URL(folder, location.href).href);
      const settings = { ...thresholds, preSpeechPadMs: 0, submitUserSpeechOnPause: false };
      return detect(model, settings, host, options.skipSilence ? preRollMs : undefined);
    },
  };
}

async function loadModel(folder: string): Promise<Model> {
  try {
    // Imported by URL, so that no bundler copies 15 MB of runtime into a page that may never use it.
    const runtimeUrl = `${folder}ort.wasm.bundle.min.mjs`;
    const [runtime, weights] = await Promise.all([
      import(/* @vite-ignore */ /* webpackIgnore: true */ runtimeUrl),
      fetch(`${folder}silero_vad_v5.onnx`).then((response) => response.arrayBuffer()),
    ]);
    // One thread is plenty for this model, and needs no cross-origin isolation.
    runtime.env.wasm.numThreads = 1;
    // Naming the binary keeps the runtime from fetching a second script when the page is on another origin.
    runtime.env.wasm.wasmPaths = { wasm: `${folder}ort-wasm-simd-threaded.wasm` };
    runtime.env.logLevel = "error";
    return await Silero.new(runtime, async () => weights);
  } catch (cause) {
    throw new Error(`its model and runtime did not load from ${folder}. Check that they are served there.`, { cause });
  }
}

/** With `preRollMs`, silence is kept from the server, all but that much before each utterance. */
function detect(model: Promise<Model>, settings: Settings, host: DetectorHost, preRollMs?: number): DetectorSession {
  const aligner = new SampleAligner();
  const backlog: number[] = [];
  const withheld: ArrayBuffer[] = [];
  let processor: FrameProcessor | undefined;
  let running: Promise<void> | undefined;
  let closed = false;

  function close(detectorState: "off" | "failed"): void {
    if (!closed) void Promise.all([model, running]).then(([{ release }]) => release(), ignore);
    closed = true;
    processor = undefined;
    host.set({ detectorState });
  }

  function fail(cause: unknown): void {
    if (closed) return;
    close("failed");
    host.setError({ code: "detector_failed", message: `The speech detector failed: ${messageOf(cause)}` });
  }

  async function run(): Promise<void> {
    while (processor && backlog.length >= FRAME_SAMPLES) {
      const frame = Float32Array.from(backlog.splice(0, FRAME_SAMPLES));
      let voiced = false;
      await processor.process(frame, (event: FrameProcessorEvent) => {
        if (event.msg === Message.FrameProcessed) voiced = event.probs.isSpeech >= settings.positiveSpeechThreshold;
        if (event.msg === Message.VADMisfire && !closed) host.emit("misfire", "detector");
      });
      if (!closed) host.onFrame(rms(frame), FRAME_MS, { voiced, speaking: processor.speaking });
    }
  }

  host.set({ detectorState: "loading" });
  model.then(({ process, reset_state }) => {
    if (closed) return;
    processor = new FrameProcessor(process, reset_state, settings, FRAME_MS);
    processor.resume();
    host.set({ detectorState: "ready" });
  }, fail);

  return {
    close: () => close("off"),
    push(pcm, maySkip) {
      withheld.push(pcm);
      if (!processor) return withheld.splice(0);
      // Audio that the model has yet to judge may be the first syllable, so it is kept on top of the pre-roll.
      for (const sample of pcmToFloat(aligner.push(new Uint8Array(pcm)))) backlog.push(sample);
      const backlogMs = (backlog.length / FRAME_SAMPLES) * FRAME_MS;
      if (backlogMs > MAX_BACKLOG_MS) fail(new Error("this device is too slow for it."));
      running ??= run()
        .catch(fail)
        .finally(() => {
          running = undefined;
        });
      const skipping = maySkip && preRollMs !== undefined && processor?.speaking === false;
      if (!skipping) return withheld.splice(0);
      keepLast(withheld, preRollMs + backlogMs);
      return [];
    },
  };
}
