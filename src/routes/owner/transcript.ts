import type { HistoryMessage } from "../../protocol/messages.ts";
import type { ConversationObject } from "../agents.ts";
import { streamOf } from "../body.ts";
import { Refused } from "../refusals.ts";
import type { Conversation } from "../tokens.ts";
import { toWebVtt } from "./webvtt.ts";

/** The owner's export. It is read and sent a page at a time, since tool results can make it larger than an RPC carries. */
export async function transcriptRoute(
  url: URL,
  conversation: Conversation,
  object: ConversationObject,
): Promise<Response> {
  const format = url.searchParams.get("format")?.toLowerCase() ?? "json";
  if (format !== "json" && format !== "vtt") throw new Refused("bad_request", 'format must be "json" or "vtt".');
  // Read before the answer begins, so that a conversation that cannot be opened is an error and not half a file.
  let page = await object._getTranscriptPage();
  async function* messages(): AsyncGenerator<HistoryMessage> {
    yield* page.messages;
    while (page.next !== undefined) {
      page = await object._getTranscriptPage(page.next);
      yield* page.messages;
    }
  }
  async function* json(): AsyncGenerator<string> {
    let separator = "";
    yield `${JSON.stringify(conversation).slice(0, -1)},"messages":[`;
    for await (const message of messages()) {
      yield separator + JSON.stringify(message);
      separator = ",";
    }
    yield "]}";
  }
  if (format === "json") return new Response(streamOf(json()), { headers: { "Content-Type": "application/json" } });
  const spoken: HistoryMessage[] = [];
  for await (const { tools: _, ...message } of messages()) spoken.push(message);
  return new Response(toWebVtt(spoken), { headers: { "Content-Type": "text/vtt; charset=utf-8" } });
}
