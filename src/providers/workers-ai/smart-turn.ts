import { Buffer } from "node:buffer";
import { pcmToFloat } from "../../audio/pcm.ts";
import { MICROPHONE_RATE } from "../../protocol/messages.ts";
import type { TurnDetector } from "../endpointing/endpointed.ts";
import type { AiLike } from "./binding.ts";
import { runRaw } from "./run.ts";

/** The model listens for the intonation of the last phrase, and more audio only delays its answer. */
const WINDOW_SAMPLES = 4 * MICROPHONE_RATE;

/** Smart Turn on Workers AI, which hears whether a pause ends a thought. */
export function workersAISmartTurn(ai: AiLike): TurnDetector {
  return async (audio, signal) => {
    const samples = pcmToFloat(audio.subarray(-WINDOW_SAMPLES));
    const input = { audio: Buffer.from(samples.buffer).toString("base64"), dtype: "float32" };
    const response = await runRaw(ai, "@cf/pipecat-ai/smart-turn-v2", input, { signal });
    const { is_complete: complete } = (await response.json()) as { is_complete?: boolean };
    if (complete === undefined) throw new Error("Smart Turn gave no verdict");
    return complete;
  };
}
