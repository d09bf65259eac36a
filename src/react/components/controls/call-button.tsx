import type { ReactNode } from "react";
import { ignore } from "../../../browser/errors.ts";
import { useVoice } from "../../voice-provider.ts";
import { Icon } from "../icon.tsx";
import { useLabels } from "../labels.ts";

/** Starts and ends the call. It stays one element, so the keyboard's focus stays on it. */
export function CallButton({ className = "" }: { className?: string }): ReactNode {
  const { inCall, startCall, endCall } = useVoice();
  const labels = useLabels();
  return (
    <button
      type="button"
      className={`rp-button rp-primary rp-call ${className}`}
      data-active={String(inCall)}
      onClick={() => (inCall ? endCall() : startCall().catch(ignore))}
    >
      <Icon name={inCall ? "close" : "voice"} />
      {inCall ? labels.endCall : labels.startCall}
    </button>
  );
}
