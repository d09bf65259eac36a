import { env as bindings } from "cloudflare:workers";
import { type RouteTwilioOptions, routeTwilio } from "../../../src/routes/twilio/route.ts";
import { AUTH_TOKEN, type Network, PUBLIC_URL } from "../carrier.ts";

export const env = { ...bindings, TWILIO_AUTH_TOKEN: AUTH_TOKEN, SIGNING_SECRET: "s".repeat(32) };

export interface Setup extends Partial<RouteTwilioOptions> {
  vars?: object;
}

/** Hands a request straight to the routes. */
export async function serve(url: string, init: RequestInit, { vars, ...options }: Setup = {}) {
  return (await routeTwilio(
    new Request(url, init),
    { ...env, ...vars },
    { agent: "FrontDesk", ...options },
  )) as Response;
}

export const network: Network = {
  fetch: (path, init) => serve(PUBLIC_URL + path, init),
  async connect(path, headers) {
    const response = await serve(PUBLIC_URL + path, { headers: { ...headers, Upgrade: "websocket" } });
    if (!response.webSocket) throw new Error(`The stream was refused: ${await response.text()}`);
    response.webSocket.accept();
    return response.webSocket;
  },
};
