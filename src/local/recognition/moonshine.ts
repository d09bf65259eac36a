import type { LlamaTokenizer } from "llama-tokenizer-js";
import type { Tensor } from "onnxruntime-web";
import { importPackage, packageFile } from "../packages.ts";
import { decode, END_TOKEN } from "./moonshine-decoder.ts";
import { loadModel, MODEL_RATE } from "./onnx.ts";

/** Faster than anyone talks. It stops the model when it falls into a loop. */
const MAX_TOKENS_PER_SECOND = 8;
/** Without silence around it, "five" becomes "Five, five, five". */
const LEAD_SAMPLES = 0.1 * MODEL_RATE;
const TAIL_SAMPLES = 0.4 * MODEL_RATE;
/** Below this, the model wanted to say nothing, and gave a word only because it had to. */
const MIN_CONFIDENCE = 0.07;

export interface Recognition {
  text: string;
  tokens: number[];
  /** The geometric mean of the tokens' probabilities. */
  confidence: number;
}

export interface RecognitionRequest {
  /** 16 kHz audio in which a detector found speech, at most about 30 s. The model invents words for anything else. */
  samples: Float32Array;
  /** The tokens of an earlier, shorter hearing. Checking them in one pass is five times faster than decoding them. */
  draft?: number[];
}

/** Resolves to undefined if `isCancelled`, which is asked between tokens, said so. */
type Recognize = (request: RecognitionRequest, isCancelled?: () => boolean) => Promise<Recognition | undefined>;

/** Loads Moonshine on the calling thread, which each recognition then blocks. */
export async function loadRecognizer(): Promise<Recognize> {
  const weights = (name: string): string =>
    packageFile("@moonshine-ai/moonshine-js", `dist/model/tiny/quantized/${name}.onnx`);
  const encoder = await loadModel(weights("encoder_model"));
  const decoder = await loadModel(weights("decoder_model_merged"));
  const tokenizer = await importPackage<LlamaTokenizer>("llama-tokenizer-js");

  return async ({ samples, draft = [] }, isCancelled = () => false) => {
    const padded = new Float32Array(LEAD_SAMPLES + samples.length + TAIL_SAMPLES);
    padded.set(samples, LEAD_SAMPLES);
    const encoded = await encoder.run({ input_values: new encoder.Tensor("float32", padded, [1, padded.length]) });
    const maxTokens = 4 + (MAX_TOKENS_PER_SECOND * samples.length) / MODEL_RATE;
    const tokens: number[] = [];
    let logProbability = 0;
    for await (const choice of decode(decoder, encoded.last_hidden_state as Tensor, draft, isCancelled)) {
      tokens.push(choice.token);
      logProbability += choice.logProbability;
      if (tokens.length >= maxTokens) break;
    }
    if (isCancelled()) return undefined;
    // The model's vocabulary ends with control tokens that the tokenizer does not know.
    const text = tokenizer.decode(tokens.filter((token) => token > END_TOKEN && token < tokenizer.vocabById.length));
    const confidence = Math.exp(logProbability / tokens.length);
    const words = spokenWords(text, { hasLooped: tokens.length >= maxTokens });
    return { text: confidence < MIN_CONFIDENCE ? "" : words, tokens, confidence };
  };
}

/** The model learnt from subtitles, and marks other sounds as they do, or with their credits. */
function spokenWords(text: string, { hasLooped }: { hasLooped: boolean }): string {
  const once = hasLooped ? text.replace(/(.{2,80}?)\1{2,}.*$/s, "$1") : text;
  const words = once
    .replace(/[♪♫]|\[[^\]]*\]|©.*/g, "")
    .replace(/\s+/g, " ")
    .trim();
  return /[\p{L}\p{N}]/u.test(words) ? words : "";
}
