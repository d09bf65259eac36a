/** The local speech engine: Moonshine, Silero and Flite on loopback, behind Deepgram's protocols. */
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, STATUS_CODES } from "node:http";
import type { AddressInfo } from "node:net";
import { WebSocketServer } from "ws";
import { ListenSession, MAX_MESSAGE_BYTES, readListenOptions } from "./api/listen.ts";
import { RequestError, refuseWebPages } from "./api/request-error.ts";
import { speak } from "./api/speak.ts";
import { ModelThread } from "./model-thread.ts";
import { checkPackages } from "./packages.ts";
import type { RecognitionModels } from "./recognition/turn-detector.ts";
import { VOICES } from "./synthesis/flite.ts";

const HOST = "127.0.0.1";
/** Far more than one recognizer can serve while they all talk, but idle sessions are cheap. */
const MAX_SESSIONS = 64;

interface EngineOptions {
  /** By default, any free one. */
  port?: number;
  /** Called as soon as the port is open, while the models still load. */
  onListening?: (address: { url: string; port: number }) => void;
  /** Called if a model's thread dies. The engine then fails every request that needs that model. */
  onCrash?: (error: Error) => void;
}

export interface Engine {
  url: string;
  port: number;
  close(): Promise<void>;
}

/** Resolves once the models have loaded. Requests that come sooner wait for that, so a restart refuses few. */
export async function startEngine({ port: wantedPort = 0, onListening, onCrash }: EngineOptions = {}): Promise<Engine> {
  checkPackages();
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_BYTES });
  const server = await listenOn(wantedPort);
  const { port } = server.address() as AddressInfo;
  const url = `http://${HOST}:${port}`;

  const detector = new ModelThread("detector", onCrash);
  const recognizer = new ModelThread("recognizer", onCrash);
  const synthesizer = new ModelThread("synthesizer", onCrash);
  const threads = [detector, recognizer, synthesizer];
  const ready = Promise.all(threads.map((thread) => thread.ready));
  const models: RecognitionModels = {
    // Only a job with a signal, or one that is not urgent, can come back empty.
    detect: (request) => detector.run(request) as ReturnType<RecognitionModels["detect"]>,
    recognize: (request, options) => recognizer.run(request, options),
  };

  server.on("request", async (request, response) => {
    try {
      const { pathname, searchParams } = await admit(request, ready);
      const route = `${request.method} ${pathname}`;
      if (route === "POST /v1/speak") return await speak(request, response, searchParams, synthesizer);
      if (route !== "GET /health") throw notFound();
      response.writeHead(200, { "content-type": "application/json" });
      response.end(JSON.stringify({ status: "ok", pid: process.pid, voices: VOICES, sessions: sockets.clients.size }));
    } catch (error) {
      const { status, headers, body } = RequestError.from(error);
      if (response.headersSent) response.destroy();
      else response.writeHead(status, headers).end(body);
      request.resume();
    }
  });

  server.on("upgrade", async (request, socket, head) => {
    socket.on("error", () => socket.destroy());
    try {
      const { pathname, searchParams } = await admit(request, ready);
      if (pathname !== "/v2/listen") throw notFound();
      const options = readListenOptions(searchParams);
      if (sockets.clients.size >= MAX_SESSIONS) {
        throw new RequestError(429, "TOO_MANY_REQUESTS", `The local engine already has ${MAX_SESSIONS} sessions open.`);
      }
      sockets.handleUpgrade(request, socket, head, (client) => new ListenSession(client, options, models));
    } catch (error) {
      socket.end(refusedUpgrade(RequestError.from(error)), () => socket.destroy());
    }
  });

  async function close(): Promise<void> {
    const closed = new Promise((resolve) => server.close(resolve));
    for (const client of sockets.clients) client.terminate();
    server.closeAllConnections();
    await Promise.all([closed, ...threads.map((thread) => thread.close())]);
  }

  try {
    onListening?.({ url, port });
    await ready;
  } catch (error) {
    await close();
    throw error;
  }
  return { url, port, close };
}

async function listenOn(port: number): Promise<Server> {
  const server = createServer();
  try {
    await once(server.listen(port, HOST), "listening");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EADDRINUSE") throw error;
    throw new Error(`The local engine cannot start: port ${port} is in use. Choose another, or 0 for any free one.`);
  }
  return server;
}

async function admit(request: IncomingMessage, ready: Promise<unknown>): Promise<URL> {
  refuseWebPages(request);
  await ready;
  const url = URL.parse(request.url ?? "", `http://${HOST}`);
  if (!url) throw notFound();
  return url;
}

function notFound(): RequestError {
  const routes = "a socket at /v2/listen, POST /v1/speak and GET /health";
  return new RequestError(404, "NOT_FOUND", `The local engine serves ${routes}.`);
}

function refusedUpgrade({ status, headers, body }: RequestError): string {
  const fields = Object.entries({ ...headers, "content-length": Buffer.byteLength(body), connection: "close" });
  const head = [`HTTP/1.1 ${status} ${STATUS_CODES[status]}`, ...fields.map((field) => field.join(": "))];
  return [...head, "", body].join("\r\n");
}
