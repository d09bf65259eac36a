import type { RefusalCode } from "../protocol/access.ts";
import type { VoiceErrorCode, VoiceErrorStage } from "../protocol/errors.ts";

/** `unreachable`: the client is still trying. `connection_lost`: 30 s offline (15 s at the start) ended the call. */
export type ClientErrorCode =
  | VoiceErrorCode
  | RefusalCode
  | "microphone_denied"
  | "microphone_missing"
  | "microphone_busy"
  | "microphone_failed"
  | "insecure_page"
  | "connection_lost"
  | "unreachable"
  | "conversation_deleted"
  | "detector_failed";

/** An error from the server or from this end, as `voiceerror` listeners get it. */
export interface VoiceError {
  message: string;
  code?: ClientErrorCode;
  stage?: VoiceErrorStage;
  retryable?: boolean;
}

export class VoiceClientError extends Error {
  override name = "VoiceClientError";
  readonly code: ClientErrorCode;

  constructor(code: ClientErrorCode, message: string, cause?: unknown) {
    super(message, { cause });
    this.code = code;
  }
}

export function messageOf(cause: unknown): string {
  return cause instanceof Error ? cause.message : String(cause);
}

/** For a promise that rejects only because its device has been closed, or whose failure is reported another way. */
export function ignore(): void {}

/** Turns what `getUserMedia` or an audio input threw into something its user can act on. */
export function microphoneError(cause: unknown): VoiceClientError {
  if (cause instanceof VoiceClientError) return cause;
  const error = (code: ClientErrorCode, message: string): VoiceClientError =>
    new VoiceClientError(code, message, cause);
  switch ((cause as Error | undefined)?.name) {
    case "NotAllowedError":
    case "SecurityError":
      return error("microphone_denied", "Microphone access denied. Allow it in the site's settings and try again.");
    case "NotFoundError":
    case "OverconstrainedError":
      return error("microphone_missing", "No microphone was found. Connect one and try again.");
    case "NotReadableError":
    case "AbortError":
      return error("microphone_busy", "The microphone is busy. Close other apps that use it and try again.");
    default:
      return error("microphone_failed", `The microphone could not start: ${messageOf(cause)}`);
  }
}
