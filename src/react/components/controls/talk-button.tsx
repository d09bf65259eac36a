import { type KeyboardEvent, type PointerEvent, type ReactNode, useState } from "react";
import { useVoice, useVoiceEvent } from "../../voice-provider.ts";
import { Icon } from "../icon.tsx";
import { useLabels } from "../labels.ts";

/** Someone who has just started the call will press Space to talk, and on the call button that would hang up. */
function takeFocusFromCallButton(button: HTMLButtonElement | null): void {
  const root = button?.getRootNode() as Document | ShadowRoot | undefined;
  if (root?.activeElement?.matches(".rp-call, .rp-orb-button")) button?.focus();
}

/** Push-to-talk. It shows only during a call in that mode. */
export function TalkButton({ className = "" }: { className?: string }): ReactNode {
  const { client, mode, inCall, isTalking } = useVoice();
  const labels = useLabels();
  const [tooShort, setTooShort] = useState(false);
  useVoiceEvent("misfire", (cause) => cause === "short_press" && setTooShort(true));
  useVoiceEvent("callchange", () => setTooShort(false));
  if (mode !== "push-to-talk" || !inCall) return null;
  const prompt = tooShort ? labels.holdLonger : labels.holdToTalk;

  function start(): void {
    setTooShort(false);
    client.startTalking();
  }

  function onPointerDown(event: PointerEvent<HTMLElement>): void {
    if (event.button !== 0) return;
    event.currentTarget.setPointerCapture(event.pointerId);
    // Safari does not focus a pressed button, and Escape needs it to.
    event.currentTarget.focus();
    start();
  }

  function onPointerUp({ currentTarget, clientX: x, clientY: y }: PointerEvent<HTMLElement>): void {
    const box = currentTarget.getBoundingClientRect();
    const inside = x >= box.left && x <= box.right && y >= box.top && y <= box.bottom;
    if (inside) client.stopTalking();
    else client.cancelTalking();
  }

  function onKey(event: KeyboardEvent): void {
    if (event.key === "Escape" && client.isTalking) {
      event.stopPropagation();
      client.cancelTalking();
    }
    if (event.key !== " " && event.key !== "Enter") return;
    event.preventDefault();
    if (event.type === "keyup") client.stopTalking();
    else if (!event.repeat) start();
  }

  return (
    <button
      ref={takeFocusFromCallButton}
      type="button"
      className={`rp-button rp-talk ${className}`}
      aria-pressed={isTalking}
      title={labels.talkHelp}
      onPointerDown={onPointerDown}
      onPointerUp={onPointerUp}
      onPointerCancel={() => client.cancelTalking()}
      onKeyDown={onKey}
      onKeyUp={onKey}
      onBlur={() => client.cancelTalking()}
      onContextMenu={(event) => event.preventDefault()}
      // Screen readers and switches click with no press to hold, so for them it is on, then off.
      onClick={(event) => event.detail === 0 && (client.isTalking ? client.stopTalking() : start())}
    >
      <Icon name="microphone" />
      {isTalking ? labels.releaseToSend : prompt}
    </button>
  );
}
