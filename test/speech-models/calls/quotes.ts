/** A service's error may quote the conversation, and the log must not. */
import { test } from "vitest";
import { KEY } from "../../stand-ins/control.ts";
import { Caller, until } from "../caller.ts";
import { RealtimeStage } from "../stand-ins/realtime.ts";

const QUOTES = {
  instructions: "Take R&D's bookings",
  // `afterTranscribe` keeps "four" out of the history, but the service has heard it.
  spoken: "a table for four",
  typed: "under the name of Zed",
  toolInput: "7391",
  reply: "one two three",
};
const message = `cannot go on after ${Object.values(QUOTES).join(" / ")}`;

test.concurrent.for([
  { code: "quoting_reply", type: "failed" },
  { code: "quoting_session", type: "server_error" },
  { code: "quoting_for_good", type: "insufficient_quota" },
])("the log has the error $code without the conversation", async ({ code, type }, context) => {
  const stage = await new RealtimeStage().open(context);
  const caller = await Caller.dial(context, { vars: { S2S: `openai@${stage.url}/v1`, OPENAI_API_KEY: KEY } });
  const error = { type, code, message };
  const fail = () => {
    stage.script = () => ["yes"];
    if (type === "failed") stage.session.finish("failed", { error });
    else stage.session.peer.send({ type: "error", error });
  };
  stage.script = () => [{ tool: "book", input: `{"guests":${QUOTES.toolInput}}` }, "yes"];
  caller.say(QUOTES.spoken);
  await caller.listen();
  stage.script = () => [QUOTES.reply, fail];
  caller.send({ type: "text_message", text: QUOTES.typed });
  const line = await until(async () => (await caller.ask("log", { text: code }))[0]);
  context.expect(line).toContain(`${code}: cannot go on after […]`);
  context.expect(Object.values(QUOTES).filter((quote) => line.includes(quote))).toEqual([]);
});
