import type { VoiceRole } from "@cloudflare/voice";
import type { Connection } from "agents";
import type { TextMessage } from "../pipeline/prompt.ts";
import { ConfigurationError } from "../providers/errors.ts";
import type { SpeakOptions, VoiceAgentMixinMembers, VoiceInputMixinMembers } from "./members.ts";
import { resolveOptions, type VoiceAgentOptions, type VoiceInputOptions } from "./options.ts";
import { markOwnMethods } from "./overrides.ts";
import { type AgentLike, type Constructor, callerOf, conversationOf, servicesOf, withCalls } from "./with-calls.ts";

/** Makes an `Agent` a voice agent. Set `transcriber` and `tts`, and implement `onTurn`. */
export function withVoice<Base extends AgentLike>(
  Base: Base,
  options?: VoiceAgentOptions,
): Base & Constructor<VoiceAgentMixinMembers> {
  const resolved = resolveOptions(options);

  class VoiceAgent extends withCalls(Base, resolved, false) {
    onTurn(): never {
      throw new ConfigurationError("This agent has no onTurn(). Implement it, and return a string or a stream.");
    }
    beforeSynthesize(text: string): string {
      return text;
    }
    afterSynthesize(audio: ArrayBuffer | null): ArrayBuffer | null {
      return audio;
    }

    saveMessage(role: VoiceRole, text: string): void {
      requireMessage({ role, content: text });
      servicesOf(this).history.save({ role, content: text });
    }

    getConversationHistory(limit = resolved.historyLimit): TextMessage[] {
      return servicesOf(this).history.messages(limit);
    }

    setConversationHistory(messages: readonly TextMessage[]): void {
      for (const message of messages) requireMessage(message);
      this.clearConversationHistory();
      for (const { role, content } of messages) this.saveMessage(role, content);
    }

    clearConversationHistory(): void {
      servicesOf(this).history.clear();
    }

    async speak(connection: Connection, text: string, { interruptible }: SpeakOptions = {}): Promise<void> {
      await callerOf(this, connection).speak({ id: String(servicesOf(this).nextId()), text, interruptible });
    }

    async speakAll(text: string, { interruptible }: SpeakOptions = {}): Promise<void> {
      await conversationOf(this).speakAll([...this.getConnections()], text, interruptible);
    }

    stopSpeech(connection: Connection): void {
      callerOf(this, connection).dispatch({ type: "stop", scope: "speech", force: true });
    }

    stopReply(connection: Connection): void {
      callerOf(this, connection).dispatch({ type: "stop", scope: "reply", force: true });
    }
  }

  markOwnMethods(VoiceAgent.prototype);
  return VoiceAgent as unknown as Base & Constructor<VoiceAgentMixinMembers>;
}

/** Makes an `Agent` a dictation agent: the same call with no reply. Set `transcriber`, and implement `onTranscript`. */
export function withVoiceInput<Base extends AgentLike>(
  Base: Base,
  options?: VoiceInputOptions,
): Base & Constructor<VoiceInputMixinMembers> {
  class VoiceInputAgent extends withCalls(Base, resolveOptions(options), true) {
    onTranscript(): void {}
  }
  return VoiceInputAgent as unknown as Base & Constructor<VoiceInputMixinMembers>;
}

function requireMessage({ role, content }: TextMessage): void {
  if (typeof role === "string" && typeof content === "string") return;
  throw new TypeError(`A message needs a role and text; this one has a ${typeof role} and a ${typeof content}.`);
}
