import { allowedSettings } from "../pipeline/settings.ts";
import { refusal } from "../protocol/errors.ts";
import type { ClientMessage } from "../protocol/messages.ts";
import type { Caller } from "./caller.ts";
import type { Services } from "./services.ts";
import { sharedHistory } from "./sharing.ts";

/** Acts on a message that concerns only its own caller. */
export function applyMessage(
  { agent, history, identity, options }: Services,
  caller: Caller,
  message: Exclude<ClientMessage, { type: "start_call" | "text_message" }>,
): void {
  const { call, transport } = caller;
  switch (message.type) {
    case "hello": {
      const refused = message.data === undefined ? undefined : identity.offer(transport.connection, message.data);
      if (refused) transport.refuse(refused);
      if (transport.features.length > 0 && message.features?.includes("opus") && !caller.has("opus")) {
        transport.features = [...transport.features, "opus"];
        caller.remember();
      }
      if (!message.features?.length || transport.features.length > 0) return;
      transport.features = message.features;
      caller.describeOutput();
      caller.remember();
      if (options.share.includes("history") && caller.has("events"))
        caller.send({ type: "voice.history", messages: sharedHistory(history, options.share) });
      return;
    }
    case "end_call":
      caller.leave("caller_hung_up");
      return;
    case "start_of_speech":
    case "end_of_speech":
      caller.dispatch({ type: "client_speech", speaking: message.type === "start_of_speech" });
      return;
    case "interrupt":
      caller.dispatch({ type: "client_interrupt" });
      return;
    case "voice.played":
      caller.dispatch({ ...message, type: "played" });
      return;
    case "voice.stop":
      caller.dispatch({ type: "stop", scope: message.scope, force: false });
      return;
    case "voice.talk":
      if (call?.repeating) return;
      call?.pipeline?.talk(message.state);
      caller.dispatch({ type: "talk", state: message.state });
      return;
    case "voice.configure": {
      const settings = allowedSettings(message.settings, agent.choices);
      if (typeof settings === "string") {
        transport.refuse(refusal("invalid_settings", settings));
        caller.send({ type: "voice.settings", settings: caller.settings });
      } else caller.configure(settings);
      return;
    }
    case "voice.tool_response":
      caller.clientTools.answer(message.id, message.output, message.error);
      return;
    default:
      message.type satisfies "voice.ping";
  }
}
