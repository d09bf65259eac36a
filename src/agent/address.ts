import { urlName } from "../protocol/access.ts";
import type { CallAddress } from "../protocol/report.ts";

/** An agent's `env` is a protected member, as is its `ctx`. */
export const envOf = (agent: object): object => Reflect.get(agent, "env");

/** Where the routes find an agent: under the name of its binding, which need not be its class's. */
export function addressOf(agent: object): Pick<CallAddress, "agent" | "name"> {
  const { name, ctx } = agent as { name: string; ctx: DurableObjectState };
  const binding = Object.entries(envOf(agent)).find(
    ([, value]) => value?.constructor?.name === "DurableObjectNamespace" && value.idFromName(name).equals(ctx.id),
  );
  return { agent: urlName(binding?.[0] ?? agent.constructor.name), name };
}
