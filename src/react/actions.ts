import type { VoiceClient } from "../browser/index.ts";

const ACTIONS = [
  "connect",
  "disconnect",
  "startCall",
  "endCall",
  "newConversation",
  "sendText",
  "sendJSON",
  "toggleMute",
  "setMode",
  "startTalking",
  "stopTalking",
  "cancelTalking",
  "pause",
  "resume",
  "stopSpeech",
  "stopReply",
  "setVolume",
  "toggleSpeakerMute",
  "configure",
  "setInputDevice",
  "setOutputDevice",
  "refreshDevices",
  "replay",
  "stopReplay",
  "setDetector",
  "clearError",
] as const;

export type VoiceActions = Pick<VoiceClient, (typeof ACTIONS)[number]>;

/** Clients whose hook is not `enabled`, or has unmounted. A late click or timer must not open a call that nobody can end. */
export const disabledClients = new WeakSet<VoiceClient>();

/** Functions that never change, and act on whichever client is current. */
export function bindActions(current: () => VoiceClient): VoiceActions {
  function run(name: keyof VoiceActions, ...args: unknown[]): unknown {
    const client = current();
    return disabledClients.has(client) ? Promise.resolve() : Reflect.apply(client[name], client, args);
  }
  return Object.fromEntries(ACTIONS.map((name) => [name, run.bind(null, name)])) as VoiceActions;
}
