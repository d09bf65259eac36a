import type { Connection } from "agents";
import type { CallEnding } from "../members.ts";
import type { Services } from "../services.ts";

const ending = new WeakMap<Connection, string>();

/** The call that `onCallEnd` is running for on this connection. */
export const endingCallOf = (connection: Connection): string | undefined => ending.get(connection);

/** Runs `onCallEnd`, and then drops what was kept for the length of the call. */
export async function runEndHook(services: Services, connection: Connection, call: CallEnding): Promise<void> {
  const { agent, collector, hook, pronunciations, roleState } = services;
  ending.set(connection, call.id);
  await hook("onCallEnd", () => agent.onCallEnd(connection, call), connection);
  if (ending.get(connection) === call.id) ending.delete(connection);
  await hook("call", () => {
    roleState.forget(call.id);
    pronunciations.delete(call.id);
    collector?.forget(call.id);
    services.tellTester(connection, { type: "voice.hooks_done" });
  });
}
