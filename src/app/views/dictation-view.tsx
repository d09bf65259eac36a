import { type ReactNode, useEffect, useState } from "react";
import type { Theme } from "../../react/components/theme-button.tsx";
import {
  CallButton,
  CallStatus,
  MicrophoneControl,
  useVoiceInput,
  VoiceProvider,
  VoiceTheme,
  Waveform,
} from "../../react/index.ts";
import { NoticesOrKeyPrompt, token } from "./access-key.tsx";
import { SettingSelect } from "./select-field.tsx";
import { useKeptText } from "./use-kept-text.ts";

const LABELS = {
  startCall: "Start dictating",
  endCall: "Stop",
  callStarted: "Dictation started",
  callEnded: "Dictation stopped",
};

/** Speech to text, with no reply. */
export function DictationView({ hidden, theme }: { hidden: boolean; theme: Theme }): ReactNode {
  const dictation = useVoiceInput({ agent: "dictation", token, autoConnect: false });
  const { client, interimTranscript } = dictation;
  const [transcript, forgetEarlier] = useKeptText(dictation.transcript, interimTranscript ?? "");
  const [copied, setCopied] = useState<{ text: string; outcome: string }>();

  useEffect(() => {
    if (!hidden) client.connect();
    else if (client.inCall) client.endCall();
  }, [client, hidden]);

  function clear(): void {
    dictation.clear();
    forgetEarlier();
  }

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(transcript);
      setCopied({ text: transcript, outcome: "Copied." });
    } catch {
      setCopied({ text: transcript, outcome: "The browser would not copy. Select the text and copy it." });
    }
  }

  if (hidden) return null;
  return (
    <VoiceProvider client={client}>
      <VoiceTheme theme={theme} labels={LABELS} styles={false} className="dictation">
        <h2>Dictation</h2>
        <div className="row">
          <CallButton />
          <MicrophoneControl />
          <CallStatus />
          <Waveform source="microphone" />
        </div>
        <NoticesOrKeyPrompt />
        <section className="sheet" aria-label="Dictated text" dir="auto">
          {transcript} <em>{interimTranscript}</em>
          {!transcript && !interimTranscript && (
            <span className="hint">Your words appear here as you speak. Nobody answers.</span>
          )}
        </section>
        <div className="row">
          <button type="button" className="rp-button" aria-disabled={!transcript} onClick={() => transcript && copy()}>
            Copy
          </button>
          <button type="button" className="rp-button" aria-disabled={!transcript} onClick={clear}>
            Clear
          </button>
          <p className="hint" role="status">
            {copied?.text === transcript && copied.outcome}
          </p>
          <SettingSelect setting="language" />
        </div>
      </VoiceTheme>
    </VoiceProvider>
  );
}
