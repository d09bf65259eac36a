/** Flux's turn detection, as Deepgram serves it, or `hosted` on Workers AI. */
import type { Exchange } from "../exchange.ts";
import { Ear } from "../tones.ts";

export function serveFlux(exchange: Exchange, { hosted = false } = {}): void {
  const { query } = exchange;
  const common = "encoding sample_rate keyterm eot_threshold eager_eot_threshold eot_timeout_ms mip_opt_out tag";
  exchange.requireOnly(query.keys(), hosted ? common : `${common} model language_hint`);
  exchange.require(query.get("encoding") === "linear16" && query.has("sample_rate"), "raw audio needs its format");
  exchange.require(
    !query.has("language_hint") || query.get("model") === "flux-general-multi",
    "language_hint needs flux-general-multi",
  );
  exchange.requireRange("eot_threshold", 0.5, hosted ? 0.9 : 1);
  exchange.requireRange("eager_eot_threshold", 0.3, Math.min(0.9, Number(query.get("eot_threshold") ?? 0.7)));
  exchange.requireRange("eot_timeout_ms", 500, 60_000);

  const peer = exchange.accept([hosted ? "cf-ai-req-id: req-1" : "dg-request-id: req-1"]);
  let [sequence, turn, windowStart, open, eager] = [0, 0, 0, false, false];
  const send = (message: object) => peer.send({ request_id: "req-1", sequence_id: sequence++, ...message });
  const info = (event: string, extra = {}) =>
    send({
      ...(!hosted && { type: "TurnInfo" }),
      event,
      turn_index: turn,
      audio_window_start: windowStart,
      audio_window_end: ear.ms / 1000,
      transcript: ear.text,
      words: ear.words.map((word) => ({ ...word, confidence: 0.99 })),
      end_of_turn_confidence: Math.min(0.9, ear.silentMs / 700),
      ...extra,
    });
  const endTurn = (trigger: string) => {
    info("EndOfTurn", { ...(!hosted && { trigger }), ...(exchange.fault.emptyFinal && { transcript: "" }) });
    [ear.words, open, eager, windowStart] = [[], false, false, ear.ms / 1000];
    turn++;
  };
  const ear = new Ear(
    () => {
      peer.heard(ear.ms);
      if (!open && ear.text) {
        open = true;
        info("StartOfTurn");
      } else if (eager && ear.silentMs === 0) {
        eager = false;
        info("TurnResumed");
      } else if (open && ear.silentMs === 200 && query.has("eager_eot_threshold")) {
        eager = true;
        info("EagerEndOfTurn");
      } else if (eager && ear.silentMs === 400 && exchange.fault.retracts) {
        [eager, ear.words] = [false, []];
        info("TurnResumed");
      } else if (open && ear.silentMs >= 600) endTurn("model");
      else if (ear.ms % 250 === 0) info("Update");
    },
    Number(query.get("sample_rate")),
  );

  send({ type: "Connected" });
  peer.closeWhenIdle(60_000, "INACTIVE_CLIENT");
  peer.listen(
    (bytes) => (bytes.length > 0 ? ear.push(bytes) : peer.reject("an audio frame must not be empty")),
    (message) => {
      if (hosted) peer.reject("Workers AI documents no control message for Flux");
      else if (message.type === "CloseStream") peer.socket.close();
      else if (message.type === "Configure") send({ ...message, type: "ConfigureSuccess" });
      else if (message.type === "ForceEndTurn" && open) endTurn("manual");
      else if (message.type === "ForceEndTurn") send({ type: "Warning", code: "FORCE_END_TURN_NO_ACTIVE_TURN" });
      else {
        send({ type: "Error", code: "UNPARSABLE_CLIENT_MESSAGE", description: `Flux has no ${message.type}` });
        peer.reject(`Flux has no ${message.type}`);
      }
    },
  );
}
