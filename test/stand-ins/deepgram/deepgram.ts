import { KEY } from "../control.ts";
import { type Exchange, Refusal, type StandIn } from "../exchange.ts";
import { serveAuraSocket } from "../voice-sockets/aura.ts";
import { serveAura } from "./aura.ts";
import { serveFlux } from "./flux.ts";
import { serveNova } from "./nova.ts";

const MODELS: Record<string, RegExp> = {
  "/v2/listen": /^flux-general-(en|multi)$/,
  "/v1/listen": /^(nova-[23]|base)$/,
  "/v1/speak": /^aura-(2-(thalia|apollo|luna)-en|2-(celeste|nestor)-es|asteria-en)$/,
};

export const deepgram: StandIn = {
  async serve(exchange: Exchange) {
    const { path, query, request } = exchange;
    const protocols = request.headers["sec-websocket-protocol"]?.replace(/\s/g, "");
    if (request.headers.authorization !== `Token ${KEY}` && protocols !== `token,${KEY}`) {
      throw new Refusal(401, "Invalid credentials.", "INVALID_AUTH");
    }
    const model = query.get("model") ?? (path === "/v1/speak" ? "aura-asteria-en" : "base");
    exchange.require(MODELS[path], "Not found", 404);
    exchange.require(
      MODELS[path].test(model),
      "Project does not have access to the requested model.",
      403,
      "INSUFFICIENT_PERMISSIONS",
    );
    await exchange.applyFault();
    if (path === "/v2/listen") return serveFlux(exchange);
    if (path === "/v1/listen") return serveNova(exchange, model);
    if (exchange.isUpgrade) return serveAuraSocket(exchange);
    exchange.requireOnly(query.keys(), "model encoding container sample_rate");
    exchange.requireOnly(Object.keys(exchange.seen.body ?? {}), "text");
    return serveAura(exchange, { ...Object.fromEntries(query), ...exchange.seen.body });
  },
  word: ({ code = "Bad Request", message }) => ({
    body: { err_code: code, err_msg: message, request_id: "req-1" },
    headers: { "dg-error": message, "dg-request-id": "req-1" },
  }),
};
