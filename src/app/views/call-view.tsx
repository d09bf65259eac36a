import type { ReactNode } from "react";
import {
  CallButton,
  CallStatus,
  Captions,
  Conversation,
  MicrophoneControl,
  Orb,
  SpeakerControl,
  StopSpeakingButton,
  TalkButton,
  TextInput,
  Waveform,
} from "../../react/index.ts";
import { NoticesOrKeyPrompt } from "./access-key.tsx";
import { NewConversation } from "./new-conversation.tsx";
import { DocumentPanel } from "./panels/document-panel.tsx";
import { LatencyPanel } from "./panels/latency-panel.tsx";
import { SettingsPanel } from "./panels/settings-panel.tsx";
import { VoicePanel } from "./panels/voice-panel.tsx";
import { RulesModelNote } from "./rules-model-note.tsx";
import { Suggestions } from "./suggestions.tsx";
import { useProviderInfo } from "./use-provider-info.ts";

/** On a short screen the call fills the page, and nothing else shows that there is more below. */
function showSettings(): void {
  document.getElementById("settings-title")?.parentElement?.scrollIntoView();
}

export function CallView({ hidden }: { hidden: boolean }): ReactNode {
  const info = useProviderInfo();
  return (
    <div className="call-view" hidden={hidden}>
      <div className="call">
        <section className="stage" aria-label="Call">
          <Orb />
          <div className="readout">
            <CallStatus />
            <Waveform />
            <Captions />
          </div>
          <div className="controls">
            <CallButton />
            <TalkButton />
            <MicrophoneControl />
            <SpeakerControl showVolume />
            <StopSpeakingButton />
          </div>
        </section>
        <div className="transcript">
          <div className="transcript-head">
            {info?.llm.startsWith("local:rules") && !info.s2s && <RulesModelNote />}
            <button type="button" className="rp-button rp-quiet to-settings" onClick={showSettings}>
              Settings
            </button>
            <NewConversation />
          </div>
          <Conversation>
            <Suggestions />
          </Conversation>
          <div className="transcript-foot">
            <NoticesOrKeyPrompt />
            <TextInput />
          </div>
        </div>
      </div>
      <div className="panels">
        <LatencyPanel />
        <DocumentPanel />
        {info?.s2s.startsWith("chroma") && <VoicePanel />}
        <SettingsPanel info={info} />
      </div>
    </div>
  );
}
