import { CascadePipeline } from "../../pipeline/cascade/cascade-pipeline.ts";
import type { CallerChannel, Pipeline } from "../../pipeline/pipeline.ts";
import { SpeechModelPipeline } from "../../pipeline/speech-model/speech-model-pipeline.ts";
import type { VoiceError } from "../../protocol/errors.ts";
import { ConfigurationError } from "../../providers/errors.ts";
import type { SpeechModel } from "../../providers/speech-to-speech/contract.ts";
import type { Checkpoint } from "../../turns/records.ts";
import type { Services } from "../services.ts";
import { CALL_ERRORS } from "./call-errors.ts";

export interface Answered extends CallerChannel {
  /** Fixes the format of the audio to come. Throws if the voice is misconfigured. */
  chooseOutput(model?: SpeechModel): void;
}

interface PipelineChoice {
  open(): Pipeline;
  /** What the caller is told if it does not open. */
  noStart: VoiceError;
  speechModel: boolean;
}

/** The agent's speech model if it has one, and otherwise its transcriber. `restored` is what a restart left. */
export function choosePipeline(
  services: Services,
  caller: Answered,
  restored: Checkpoint | undefined,
  fail: (told: VoiceError, cause: Error) => void,
): PipelineChoice {
  const given = services.dictation ? undefined : services.agent.speechModel;
  // An agent written for `@cloudflare/voice` may use the name for something of its own.
  const model = typeof given?.createSession === "function" ? given : undefined;
  caller.chooseOutput(model);
  if (model) {
    const earlier = restored && { tools: restored.draft?.tools ?? [] };
    const onLost = (error: Error): void => fail(CALL_ERRORS.modelLost, error);
    caller.dispatch({ type: "call_starting", answerer: "model" });
    const open = (): Pipeline => new SpeechModelPipeline(services, caller, model, onLost, earlier);
    return { open, noStart: CALL_ERRORS.noModel, speechModel: true };
  }
  const transcriber = services.agent.createTranscriber(caller.connection) ?? services.agent.transcriber;
  const onLost = (error: Error): void => fail(CALL_ERRORS.lost, error);
  if (transcriber) {
    const open = (): Pipeline => new CascadePipeline(services, caller, transcriber, onLost);
    return { open, noStart: CALL_ERRORS.noStart, speechModel: false };
  }
  const clash = given ? " Its `speechModel` is ignored, because that is not a speech-to-speech model." : "";
  throw new ConfigurationError(
    `No transcriber configured. Set \`transcriber\` on your agent, or override createTranscriber().${clash}`,
  );
}
