import { REJOIN_WINDOW_MS } from "../../protocol/limits.ts";
import { type ClientMessage, MICROPHONE_BYTES_PER_MS } from "../../protocol/messages.ts";

type Talk = ClientMessage & { type: "voice.talk" };

/** Push-to-talk marks travel with the audio, because their meaning is their place in it. */
export type OutgoingAudio = ArrayBuffer | Talk;

/** One call's microphone audio that the server may still need. */
interface ResendBuffer {
  /** What to send after `start_call`, and how many of the call's bytes come before it. */
  kept(): [offset: number, items: OutgoingAudio[]];
  /** `sent`: it is going out now too. The mark that cancels a press takes that press's words back. */
  push(item: OutgoingAudio, status: { sent: boolean }): void;
  /** Drops what comes before `offset`; by default, everything. */
  drop(offset?: number): void;
}

const MAX_BYTES = REJOIN_WINDOW_MS * MICROPHONE_BYTES_PER_MS;

export function createResendBuffer(): ResendBuffer {
  const items: OutgoingAudio[] = [];
  let start = 0;
  let end = 0;
  /** The press that the first kept byte belongs to, if its mark has been dropped. */
  let openPress: Talk[] = [];
  /** The last mark, if no server can have had it. */
  let unsentMark: Talk | undefined;

  /** Returns true if the press is gone without trace. One that a server may have part of keeps its length, as silence. */
  function takeBack(): boolean {
    const from = items.findLastIndex((item) => "type" in item);
    const unsent = unsentMark !== undefined && items[from] === unsentMark;
    for (const { byteLength } of items.splice(from + 1) as ArrayBuffer[]) {
      if (unsent) end -= byteLength;
      else items.push(new ArrayBuffer(byteLength));
    }
    if (unsent) items.pop();
    return unsent;
  }

  function drop(offset = end): void {
    for (let [item] = items; item; [item] = items) {
      // A frame is kept whole: the server skips what it already has.
      if ("type" in item ? start > offset : start + item.byteLength > offset) return;
      if ("type" in item) openPress = item.state === "start" ? [item] : [];
      else start += item.byteLength;
      items.shift();
    }
  }

  return {
    drop,
    kept() {
      unsentMark = undefined;
      return [start, [...openPress, ...items]];
    },
    push(item, { sent }) {
      if (!("type" in item)) end += item.byteLength;
      else if (item.state === "cancel" && takeBack()) return;
      else if (!sent) unsentMark = item;
      items.push(item);
      drop(end - MAX_BYTES);
    },
  };
}
