/** The thread that runs one model. It is sent one request at a time. */
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { loadRecognizer } from "./recognition/moonshine.ts";
import { MODEL_RATE } from "./recognition/onnx.ts";
import { FRAME_SAMPLES, loadDetector } from "./recognition/silero.ts";
import { loadSynthesizer, VOICES } from "./synthesis/flite.ts";

export type Models = { [Name in keyof typeof LOADERS]: Awaited<ReturnType<(typeof LOADERS)[Name]>> };

const LOADERS = { detector: loadDetector, recognizer: loadRecognizer, synthesizer: loadSynthesizer };

/** A first run is several times slower than the rest, and should not be a caller's. */
const WARM_UP: { [Name in keyof Models]: Parameters<Models[Name]>[0] } = {
  detector: { frame: new Float32Array(FRAME_SAMPLES) },
  recognizer: { samples: new Float32Array(MODEL_RATE) },
  synthesizer: { text: "Ready when you are.", voice: VOICES[0], sampleRate: MODEL_RATE },
};

const { name, cancelled } = workerData as { name: keyof Models; cancelled: Int32Array };
const port = parentPort as MessagePort;
const run = (await LOADERS[name]()) as (request: unknown, isCancelled?: () => boolean) => Promise<unknown>;
await run(WARM_UP[name]);

port.on("message", (request) => {
  run(request, () => Atomics.load(cancelled, 0) === 1).then(
    (result) => port.postMessage({ result }),
    (error) => port.postMessage({ error: String(error) }),
  );
});
port.postMessage({});
