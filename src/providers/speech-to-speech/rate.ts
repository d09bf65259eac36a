import { floatToPcm, pcmToFloat } from "../../audio/pcm.ts";
import { Resampler } from "../../audio/resample.ts";
import { MICROPHONE_RATE } from "../../protocol/messages.ts";

/** The rate at which every one of these models speaks, and at which some must be spoken to. */
export const MODEL_RATE = 24_000;

/** Returns a function that brings each piece of one microphone stream to the models' rate. */
export function upsampler(): (pcm: ArrayBuffer) => Int16Array<ArrayBuffer> {
  const resampler = new Resampler(MICROPHONE_RATE, MODEL_RATE);
  return (pcm) => floatToPcm(resampler.push(pcmToFloat(new Int16Array(pcm))));
}
