/**
 * Loopback stand-ins for the hosted services, each under its own path. They enforce the services' documented rules,
 * hear and speak the language of tones.ts, and fail on demand (control.ts).
 */
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import type { Duplex } from "node:stream";
import { buffer } from "node:stream/consumers";
import { assemblyai } from "./assemblyai.ts";
import { cartesia } from "./cartesia.ts";
import type { Fault, SeenRequest } from "./control.ts";
import { deepgram } from "./deepgram/deepgram.ts";
import { elevenlabs } from "./elevenlabs.ts";
import { Exchange, Refusal, type StandIn } from "./exchange.ts";
import { gladia } from "./gladia.ts";
import { openai } from "./openai.ts";
import { aiBinding, workersAiRest } from "./workers-ai.ts";

const STAND_INS: Record<string, StandIn> = {
  assemblyai,
  cartesia,
  deepgram,
  elevenlabs,
  gladia,
  openai,
  "workers-ai": workersAiRest,
  "ai-binding": aiBinding,
};

export async function startStandIns(): Promise<{ url: string; stop(): Promise<void> }> {
  let faults: Fault[] = [];
  let requests: SeenRequest[] = [];

  async function handle(request: IncomingMessage, out: ServerResponse | Duplex) {
    const exchange = new Exchange(request, out, faults);
    const name = exchange.seen.path.split("/")[1] ?? "";
    const standIn = STAND_INS[name];
    // With each call, Miniflare also opens a socket for RPC, which the AI binding never uses.
    if (exchange.query.has("MF-Binding")) return exchange.json({}, 404);
    if (standIn) requests.push(exchange.seen);
    try {
      if (!exchange.isUpgrade) exchange.bytes = await buffer(request);
      if (name === "control") {
        if (request.method === "POST") [faults, requests] = [JSON.parse(String(exchange.bytes)), []];
        return exchange.json(requests);
      }
      if (!standIn) return exchange.json({ error: "No such stand-in" }, 404);
      if (request.headers["content-type"]?.includes("json")) exchange.seen.body = JSON.parse(String(exchange.bytes));
      await standIn.serve(exchange);
    } catch (error) {
      const refusal = error instanceof Refusal ? error : new Refusal(500, `The stand-in failed: ${error}`);
      const { body, headers } = standIn?.word(refusal) ?? { body: {} };
      exchange.json(body, refusal.status, headers);
    }
  }

  const sockets = new Set<Socket>();
  const server = createServer(handle).on("upgrade", handle);
  server.on("connection", (socket) => sockets.add(socket.on("close", () => sockets.delete(socket))));
  // A client may reuse a connection just as an idle timeout closes it.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async stop() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), "close");
    },
  };
}
