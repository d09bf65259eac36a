import type { VoiceTurnOutcome } from "@cloudflare/voice";
import type { EngineContext } from "../context.ts";
import type { Reply } from "./reply.ts";

const REPORTED_OUTCOMES = ["no_output", "output_limit", "content_filtered", "model_error"] as const;

/** Ends a reply: stores what was heard, and tells the client and the agent how it ended. */
export function conclude(context: EngineContext, reply: Reply, cut: boolean): void {
  const { id: replyId, written, speech, job } = reply;
  const voiceFailed = !cut && speech?.broken === true;
  const whole = !cut && !voiceFailed;
  const wroteAll = written.complete;
  written.abandonTools();
  const entry = reply.entry(whole);
  const heard = reply.heardText(whole);
  if (cut) {
    speech?.delivery.stop();
    reply.caption.cut(written.text, heard);
  }
  const playedMs = speech?.delivery.positionMs ?? 0;
  context.emit({ type: "retire", replyId, cut: !whole, heard: entry.text, playedMs });
  const span = { startAt: reply.meter.firstAudioAt ?? context.now, endAt: context.now };
  if (/\S/.test(entry.text) || entry.tools) context.emit({ type: "store", entry, span });
  else if (job.kind === "say" && job.keep)
    context.emit({ type: "store", entry: { id: job.id, role: "assistant", text: job.text } });
  if (voiceFailed) context.error("tts_failed", "tts", "The reply could not be spoken.");
  const interrupted = entry.unheard !== undefined;
  context.send({ type: "voice.reply_end", replyId, heardChars: heard.length, interrupted });
  if (job.kind !== "say") report(context, reply, cut && (interrupted || !wroteAll), voiceFailed);
  context.emit({ type: "settled", jobId: job.id });
  context.emit({ type: "checkpoint" });
}

/** A client says where it stopped only after it is told to stop, which can be after the reply has been stored. */
export function reportAfterCut(context: EngineContext, reply: Reply, streamId: number, positionMs: number): void {
  const before = reply.entry(false);
  if (!before.text || !before.unheard || !reply.speech?.delivery.report(streamId, positionMs, false)) return;
  const after = reply.entry(false);
  if (after.text.length <= before.text.length) return;
  context.emit({ type: "amend", id: before.id, heardChars: after.text.length });
  context.send({ type: "voice.reply_end", replyId: reply.id, heardChars: reply.heardChars, interrupted: true });
}

function report(context: EngineContext, reply: Reply, aborted: boolean, voiceFailed: boolean): void {
  const { written, job, meter } = reply;
  let outcome: VoiceTurnOutcome = aborted && !written.failure ? "aborted" : written.outcome;
  if (outcome === "completed" && voiceFailed) outcome = "tts_error";
  const source = job.kind === "turn" ? job.source : "speech";
  if (job.kind === "turn" && !aborted && !written.failure) {
    const { finishReason, hasText } = written;
    const code = REPORTED_OUTCOMES.find((each) => each === outcome);
    if (code) context.send({ type: "completion_outcome", code, stage: "llm", finishReason, partialOutput: hasText });
    // A turn that only acted, such as by ending the call, has not failed.
    if (!hasText && !written.silent && written.tools.length === 0)
      context.send({ type: "error", message: "No response generated" });
    if (hasText && source === "speech") context.send({ type: "metrics", ...meter.pipeline() });
  }
  const audioMs = reply.speech?.playout.endMs;
  context.emit({ type: "metrics", metrics: meter.summary(source, reply.id, outcome, context.now, audioMs) });
}
