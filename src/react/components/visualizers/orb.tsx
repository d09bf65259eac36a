import { type ReactNode, useCallback, useState } from "react";
import { useVoice } from "../../voice-provider.ts";
import { LoudnessHistory, loudness } from "./loudness.ts";
import { drawRipples, MAX_RINGS } from "./ripples.ts";
import { type Painter, useCanvas } from "./use-canvas.ts";

const RING_STEP_MS = 45;
const EASE_MS = 180;
const THINKING_PULSE_MS = 1100;

/** The weight of the caller's and the agent's rings when neither makes a sound. */
const PRESENCE = {
  idle: [0.62, 0.62],
  listening: [0.8, 0.25],
  thinking: [0.25, 0.55],
  speaking: [0.25, 0.6],
} as const;

/** Both voices, as ripples on a canvas. It is decoration: `CallStatus` says the same in words. */
export function Orb({ className = "" }: { className?: string }): ReactNode {
  const { client, status, inCall, replayingId } = useVoice();
  const [state] = useState(() => ({
    caller: new LoudnessHistory(MAX_RINGS + 1, RING_STEP_MS),
    agent: new LoudnessHistory(MAX_RINGS + 1, RING_STEP_MS),
    callerPresence: PRESENCE.idle[0] as number,
    agentPresence: PRESENCE.idle[1] as number,
    clockMs: 0,
  }));
  const live = inCall || status !== "idle" || replayingId !== null;

  const paint = useCallback<Painter>(
    (frame) => {
      const { elapsedMs } = frame;
      const [callerPresence, agentPresence] = PRESENCE[status];
      const ease = elapsedMs ? 1 - Math.exp(-elapsedMs / EASE_MS) : 1;
      state.callerPresence += (callerPresence - state.callerPresence) * ease;
      state.agentPresence += (agentPresence - state.agentPresence) * ease;
      state.clockMs += elapsedMs;
      const pulse = status === "thinking" ? 0.5 * Math.sin((Math.PI * state.clockMs) / THINKING_PULSE_MS) ** 4 : 0;
      state.caller.advance(elapsedMs, loudness(client.microphone.level));
      state.agent.advance(elapsedMs, Math.max(pulse, loudness(client.player.level)));
      drawRipples(frame, "caller", state.caller, state.callerPresence);
      drawRipples(frame, "agent", state.agent, state.agentPresence);
      const isEasing = Math.abs(callerPresence - state.callerPresence) > 0.01;
      return live || isEasing || !state.caller.silent || !state.agent.silent;
    },
    [client, state, status, live],
  );

  // biome-ignore lint/a11y/noAriaHiddenOnFocusable: a canvas takes no focus
  return <canvas ref={useCanvas(paint)} className={`rp-orb ${className}`} aria-hidden="true" />;
}
