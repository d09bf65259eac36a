/** Nova's results: interims that replace each other, final segments of two words, then an endpoint. */
import type { Exchange } from "../exchange.ts";
import { Ear } from "../tones.ts";

const PARAMETERS =
  "model encoding sample_rate channels language interim_results vad_events endpointing utterance_end_ms smart_format punctuate filler_words keyterm keywords";

export function serveNova(exchange: Exchange, model: string): void {
  const { query } = exchange;
  const interims = query.get("interim_results") === "true";
  exchange.requireOnly(query.keys(), PARAMETERS);
  exchange.require(query.get("encoding") === "linear16" && query.has("sample_rate"), "raw audio needs its format");
  exchange.require(interims || !query.has("utterance_end_ms"), "utterance_end_ms needs interim_results");
  exchange.require(
    !query.has(model === "nova-3" ? "keywords" : "keyterm"),
    "only Nova-3 takes keyterm, and not keywords",
  );
  exchange.requireRange("utterance_end_ms", 1000, 5000);

  const peer = exchange.accept(["dg-request-id: req-1"]);
  let [start, shown, inTurn, lastWordEnd] = [0, "", false, 0];
  const result = (
    flags: { is_final?: boolean; speech_final?: boolean; from_finalize?: boolean },
    transcript = ear.text,
  ) => {
    peer.send({
      type: "Results",
      channel_index: [0, 1],
      start,
      duration: ear.ms / 1000 - start,
      ...{ is_final: false, speech_final: false, from_finalize: false, ...flags },
      channel: { alternatives: [{ transcript, confidence: 0.98, words: transcript ? ear.words : [] }] },
    });
    if (ear.text !== shown) lastWordEnd = ear.words.at(-1)?.end ?? lastWordEnd;
    shown = ear.text;
    if (flags.is_final) [ear.words, shown, start] = [[], "", ear.ms / 1000];
  };
  const ear = new Ear(
    () => {
      peer.heard(ear.ms);
      if (ear.text && !inTurn) {
        inTurn = true;
        if (query.get("vad_events") === "true")
          peer.send({ type: "SpeechStarted", channel: [0, 1], timestamp: ear.ms / 1000 });
      }
      const settles = !exchange.fault.unsettled;
      if (ear.text !== shown && interims) result({});
      else if (settles && ear.words.length >= 2 && ear.silentMs > 0 && !exchange.fault.emptyFinal)
        result({ is_final: true });
      else if (settles && inTurn && ear.silentMs >= Number(query.get("endpointing") ?? 10)) {
        inTurn = false;
        result({ is_final: true, speech_final: true }, exchange.fault.emptyFinal ? "" : ear.text);
      } else if (lastWordEnd && ear.ms - lastWordEnd * 1000 >= Number(query.get("utterance_end_ms") ?? Infinity)) {
        peer.send({ type: "UtteranceEnd", channel: [0, 1], last_word_end: lastWordEnd });
        lastWordEnd = 0;
      } else if (ear.ms % 1000 === 0 && interims) result({});
    },
    Number(query.get("sample_rate")),
  );

  peer.closeWhenIdle(10_000, "NET-0001");
  peer.listen(
    (bytes) => (bytes.length > 0 ? ear.push(bytes) : peer.reject("an empty frame closes the stream", 1000)),
    ({ type }) => {
      if (type === "Finalize") {
        inTurn = false;
        result({ is_final: true, from_finalize: true });
      } else if (type === "CloseStream") {
        result({ is_final: true, speech_final: true });
        peer.send({ type: "Metadata", request_id: "req-1", duration: ear.ms / 1000, channels: 1 });
        peer.socket.close(1000);
      } else if (type !== "KeepAlive") peer.reject("DATA-0000");
    },
  );
}
