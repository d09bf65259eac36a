import { expect, test } from "vitest";
import { VoiceClient } from "../../src/browser/index.ts";
import { rig, runOnVirtualClock } from "./rig.ts";

runOnVirtualClock();

test("after disconnect(), sendText() neither connects nor sends later", () => {
  const { client, transport, open, ofType, heard } = rig();
  const refused = heard("textrefused");
  client.connect();
  open();
  client.disconnect();
  client.sendText("too late");
  expect([client.connectionState, transport.connect.mock.calls.length]).toEqual(["disconnected", 1]);
  expect(refused).toMatchObject([{ text: "too late" }]);
  client.connect();
  client.sendText("in time");
  open();
  expect(ofType("text_message").map(({ text }) => text)).toEqual(["in time"]);
});

test("a new conversation is no disconnect(), so its first message connects", () => {
  const { client } = rig();
  client.newConversation();
  client.sendText("hello");
  expect(client.connectionState).toBe("connecting");
});

test("the same error twice is two events, from the server or from the socket", () => {
  const { client, transport, open, server, heard } = rig();
  const errors = heard("error");
  client.connect();
  open();
  transport.onerror();
  transport.onerror();
  server({ type: "error", message: "No." }, { type: "error", message: "No." });
  client.clearError();
  client.clearError();
  expect(errors).toEqual([...Array(2).fill("Connection lost. Reconnecting..."), "No.", "No.", null]);
});

test("a subclass's getter is honoured, and can read the one that it overrides", () => {
  class Shouting extends VoiceClient {
    get status() {
      return super.status.toUpperCase();
    }
  }
  expect([new Shouting({ agent: "a" }).status, new VoiceClient({ agent: "a" }).status]).toEqual(["IDLE", "idle"]);
});
