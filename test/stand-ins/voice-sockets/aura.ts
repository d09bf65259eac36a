/** Aura's socket. It speaks nothing until a flush, and its audio does not say what text it belongs to. */
import { RATES } from "../deepgram/aura.ts";
import type { Exchange } from "../exchange.ts";
import { tones } from "../tones.ts";
import { Outbox } from "./outbox.ts";

export function serveAuraSocket(exchange: Exchange): void {
  const { query, fault, seen } = exchange;
  const rate = Number(query.get("sample_rate") ?? 24_000);
  exchange.requireOnly(query.keys(), "model encoding sample_rate mip_opt_out");
  exchange.require(RATES.includes(rate) && (query.get("encoding") ?? "linear16") === "linear16", "unknown format");
  const peer = exchange.accept(["dg-request-id: req-1"]);
  const outbox = new Outbox(peer, fault);
  let [held, flushes, clears] = ["", 0, 0];
  const speak = () => {
    outbox.audio(tones(held, rate), (frame) => peer.socket.send(frame));
    held = "";
  };
  outbox.whenIdle(3_600_000, () => peer.socket.close(1011, "NET-0003"));
  peer.send({ type: "Metadata", request_id: "req-1", model_name: query.get("model") });
  peer.listen(
    () => peer.reject("MESSAGE-0000", 1003),
    ({ type, text }) => {
      if (type === "Speak" && text?.length > 2000) peer.reject("BIG-0001", 1009);
      else if (type === "Speak" && text) held += text;
      else if (type === "Flush" && flushes >= 20) {
        seen.broke = "at most 20 flushes a minute";
        peer.send({ type: "Warning", code: "EXCESSIVE_FLUSH" });
      } else if (type === "Flush") {
        speak();
        outbox.json({ type: "Flushed", sequence_id: flushes++ });
      } else if (type === "Clear") {
        held = "";
        outbox.json({ type: "Cleared", sequence_id: clears++ });
      } else if (type === "Close") {
        speak();
        outbox.later(() => peer.socket.close(1000));
      } else peer.reject("DATA-0000");
    },
  );
}
