import { useEffect, useLayoutEffect, useRef, useState } from "react";
import { disconnectedClients } from "../browser/client.ts";
import { type TokenFactory, VoiceClient, type VoiceClientOptions } from "../browser/index.ts";
import { disabledClients } from "./actions.ts";
import { useChange } from "./use-change.ts";
import { useLatest } from "./use-latest.ts";

export interface UseVoiceAgentOptions extends VoiceClientOptions {
  /** With false nothing connects, and the actions do nothing. @default true */
  enabled?: boolean;
  /** With false the first `startCall` or `sendText` connects. @default true */
  autoConnect?: boolean;
  /** Called when a new `agent`, `name`, `host`, `query`, `opus`, `data` or threshold replaces the connection. */
  onReconnect?: () => void;
}

/** The options whose change needs a new client. Objects and functions are left out: they are often written inline. */
function identityOf(options: UseVoiceAgentOptions): string {
  const { agent, name = "default", host, query, silenceThreshold, silenceDurationMs } = options;
  const thresholds = [silenceThreshold, silenceDurationMs, options.interruptThreshold, options.interruptChunks];
  return JSON.stringify([agent, name, host, query, thresholds, !options.token, options.opus, options.data]);
}

/** A client that lives as long as its component, and follows its options. */
export function useClient(options: UseVoiceAgentOptions): VoiceClient {
  const { enabled = true, autoConnect = true } = options;
  const latest = useLatest(options);
  const identity = identityOf(options);
  const firstFactory = useRef<TokenFactory>(undefined);

  function create(): { identity: string; enabled: boolean; client: VoiceClient } {
    // A factory holds the conversation, so one written inline is not replaced. A string is read anew for each socket.
    if (typeof options.token === "function") firstFactory.current ??= options.token;
    const token = options.token && (firstFactory.current ?? (() => latest.current.token as string));
    const client = new VoiceClient({ ...options, token });
    if (!enabled) disabledClients.add(client);
    return { identity, enabled, client };
  }

  let [held, setHeld] = useState(create);
  if (held.identity !== identity || held.enabled !== enabled) {
    held = create();
    setHeld(held);
  }
  const { client } = held;

  // Before any effect of a child, which may start a call as it mounts.
  useLayoutEffect(() => {
    if (enabled) disabledClients.delete(client);
    // StrictMode unmounts a component once on trial.
    disconnectedClients.delete(client);
  }, [client, enabled]);
  useEffect(
    () => () => {
      disabledClients.add(client);
      client.disconnect();
    },
    [client],
  );
  useEffect(() => {
    if (enabled && autoConnect) client.connect();
  }, [client, enabled, autoConnect]);

  const connectedAs = useRef<string | null>(null);
  useEffect(() => {
    if (enabled && connectedAs.current && connectedAs.current !== identity) latest.current.onReconnect?.();
    connectedAs.current = enabled ? identity : null;
  }, [enabled, identity, latest]);

  // A new client is made with the values that it needs.
  useChange(options.mode, () => client.setMode(options.mode ?? "hands-free"));
  useChange(options.inputDeviceId, () => client.setInputDevice(options.inputDeviceId));
  useChange(options.outputDeviceId, () => client.setOutputDevice(options.outputDeviceId));
  useChange(JSON.stringify(options.settings), () => client.configure(options.settings ?? {}));
  useChange(!options.detector, () => client.setDetector(options.detector ?? null));
  return client;
}
