import { Agent } from "agents";
import { routeCalls } from "../../src/index.ts";

export class Chat extends Agent {}

export default { fetch: (request, env) => routeCalls(request, env, { agents: ["Chat"], authorize: () => true }) };
