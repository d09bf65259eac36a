/** What the owner may do with one conversation. */
import { CALLS_PATH } from "../../protocol/access.ts";
import type { CallAction } from "../../protocol/rpc.ts";
import type { ReportingEnv } from "../../reporting/bindings.ts";
import { findReport } from "../../reporting/call-queries.ts";
import type { AccessEnv } from "../access.ts";
import { objectOf, type Target } from "../agents.ts";
import { jsonBody, textField } from "../body.ts";
import { grantAfresh } from "../grants.ts";
import { Refused } from "../refusals.ts";
import { logOf } from "./call-list.ts";
import { callOf, recordingRoute } from "./recording.ts";
import { transcriptRoute } from "./transcript.ts";

type Route = (request: Request, env: AccessEnv & ReportingEnv, target: Target) => Promise<Response>;

const MAX_SAY_CHARS = 2000;

const done = (): Response => new Response(null, { status: 204 });

async function act(request: Request, env: object, target: Target, action: CallAction): Promise<Response> {
  if (await (await objectOf(env, target))._actOnCalls(callOf(request), action)) return done();
  throw new Refused("not_found", "There is no such call in progress.");
}

/** By method, and the path after the conversation's. */
export const OWNER_ROUTES: Record<string, Route> = {
  "GET /transcript": async (request, env, target) =>
    transcriptRoute(new URL(request.url), { agent: target.agent, name: target.name }, await objectOf(env, target)),

  "GET /report": async (request, env, target) => {
    const { agent, name } = target;
    const report = await findReport(logOf(env), agent, name, callOf(request));
    if (!report)
      throw new Refused("not_found", "The call log has no such report. One is written when its call has ended.");
    if (!report.recorded) return Response.json(report);
    // An audio element cannot send a header.
    const query = new URLSearchParams({ call: report.id, token: (await grantAfresh(env, target, "listener")).token });
    return Response.json({ ...report, recordingUrl: `${CALLS_PATH}/${agent}/${name}/recording?${query}` });
  },

  "GET /recording": recordingRoute,
  "HEAD /recording": recordingRoute,

  "GET /live": async (_, env, target) => Response.json({ calls: await (await objectOf(env, target))._getLiveCalls() }),

  "POST /say": async (request, env, target) => {
    const text = textField(await jsonBody(request), "text")?.trim();
    if (!text || text.length > MAX_SAY_CHARS)
      throw new Refused("bad_request", `"text" must have 1 to ${MAX_SAY_CHARS} characters.`);
    return act(request, env, target, { type: "say", text });
  },

  "POST /end": (request, env, target) => act(request, env, target, { type: "end" }),

  "DELETE /token": async (_, env, target) => {
    await (await objectOf(env, target))._revokeCallTokens(Date.now());
    return done();
  },

  "DELETE ": async (_, env, target) => {
    const object = await objectOf(env, target);
    await object.deleteConversation();
    // Now that it has answered it can restart, so that no later request meets it without its tables.
    await object._sweepConversation().catch(() => {});
    return done();
  },
};
