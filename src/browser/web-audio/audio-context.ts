import { ignore } from "../errors.ts";

const GESTURES = ["click", "keydown"];

/**
 * A context at the device's own rate, which Firefox insists on for a microphone. Call it inside a click: iOS lets a
 * context start nowhere else. One that is blocked, or that the system stops later, starts at the next click or key.
 * `shouldRun` is asked at each of those, and whenever the context changes state.
 */
export function openContext(shouldRun: () => boolean): AudioContext {
  const context = new AudioContext();
  const wake = (): void => {
    if (context.state === "closed") for (const type of GESTURES) globalThis.removeEventListener?.(type, wake, true);
    else if (shouldRun() && context.state !== "running") context.resume().catch(ignore);
  };
  for (const type of GESTURES) globalThis.addEventListener?.(type, wake, true);
  context.onstatechange = wake;
  wake();
  return context;
}
