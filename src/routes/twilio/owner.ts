import { checkOrigin, requireKey } from "../access.ts";
import { jsonBody } from "../body.ts";
import { Refused } from "../refusals.ts";
import { conversationFor, dial, type PlaceCallOptions } from "./dial.ts";
import type { TwilioEnv } from "./request.ts";
import { tell } from "./tell.ts";

export const CALLS_PATH = "/twilio/calls";

/** Places a call, or says what became of one. It takes the access key and no token, whatever `ACCESS` says. */
export async function callsRoute(
  request: Request,
  env: TwilioEnv,
  { agent, check }: { agent: string; check?: () => unknown },
): Promise<Response> {
  checkOrigin(request, env);
  await requireKey(request, env);
  const { host, searchParams } = new URL(request.url);
  const headers = { "Cache-Control": "no-store" };
  if (request.method === "POST") {
    await check?.();
    const options = (await jsonBody(request)) as unknown as PlaceCallOptions;
    const placed = await dial(env, agent, options, `https://${host}`);
    return Response.json(placed, { status: placed.repeated ? 200 : 201, headers });
  }
  const target = conversationFor(env, agent, searchParams.get("key"));
  const { dial: found } = await tell(env, target, { type: "look" });
  if (!found) throw new Refused("not_found", "No call has been placed with that key.");
  const { key, outcome, error } = found;
  return Response.json({ key, agent: target.agent, name: target.name, outcome, error }, { headers });
}
