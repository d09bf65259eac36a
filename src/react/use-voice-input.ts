import { useCallback, useRef, useState } from "react";
import type { TranscriptMessage } from "../browser/index.ts";
import { useChange } from "./use-change.ts";
import { type UseVoiceAgentOptions, type UseVoiceAgentReturn, useVoiceAgent } from "./use-voice-agent.ts";
import { useVoiceEvent } from "./voice-provider.ts";

export type UseVoiceInputOptions = UseVoiceAgentOptions;

const SHARED = [
  "interimTranscript",
  "turnMetrics",
  "audioLevel",
  "isMuted",
  "error",
  "errorCode",
  "inCall",
  "toggleMute",
  "client",
] as const;

export interface UseVoiceInputReturn extends Pick<UseVoiceAgentReturn, (typeof SHARED)[number]> {
  /** Everything dictated since the last `clear`, or change of `agent`, `name` or `host`. */
  transcript: string;
  /** The status is `listening` or `thinking`. */
  isListening: boolean;
  start: () => Promise<void>;
  stop: () => void;
  clear: () => void;
}

/** Dictation: what the user says, gathered into one string. */
export function useVoiceInput(options: UseVoiceInputOptions): UseVoiceInputReturn {
  const voice = useVoiceAgent(options);
  const { client, status } = voice;
  const [transcript, setTranscript] = useState("");
  // Kept apart from the client's transcript, which is bounded and which a rejoin replaces. Null marks cleared text.
  const utterances = useRef(new Map<string, string | null>()).current;

  function gather(messages: TranscriptMessage[]): void {
    for (const { id, role, text } of messages) {
      if (role === "user" && utterances.get(id) !== null) utterances.set(id, text);
    }
    setTranscript([...utterances.values()].filter(Boolean).join(" "));
  }
  useVoiceEvent("transcriptchange", gather, client);

  useChange(JSON.stringify([options.agent, options.name ?? "default", options.host]), () => {
    utterances.clear();
    setTranscript("");
  });

  const clear = useCallback(() => {
    for (const id of utterances.keys()) utterances.set(id, null);
    setTranscript("");
  }, [utterances]);

  const isListening = status === "listening" || status === "thinking";
  const result = { transcript, isListening, start: voice.startCall, stop: voice.endCall, clear };
  // Getters, so that the level renders only a component that reads it.
  for (const key of SHARED) Object.defineProperty(result, key, { enumerable: true, get: () => voice[key] });
  return result as UseVoiceInputReturn;
}
