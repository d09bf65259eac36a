import type { StateTable } from "../conversation/storage/state.ts";

/** Asks the agent's scheduler for a callback that delivers reports by a given time, unless one is coming by then already. */
export async function setAlarm(
  times: StateTable<number>,
  time: number,
  schedule: (at: Date) => Promise<unknown>,
): Promise<void> {
  const coming = times.get("reports") ?? 0;
  // The scheduler counts in whole seconds, and must not round down.
  const at = Math.ceil(time / 1000) * 1000;
  if (coming > Date.now() && coming <= at) return;
  times.set("reports", at);
  await schedule(new Date(at));
}
