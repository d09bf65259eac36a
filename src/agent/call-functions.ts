/** What an agent can ask about its calls, and do in them. They are functions, so that they cannot collide with a subclass's members. */
import type { Connection } from "agents";
import { Generation } from "../pipeline/cascade/generation.ts";
import { replyInside } from "../pipeline/speech-model/tools.ts";
import type { CallerInfo } from "../protocol/caller.ts";
import { checkDictionary } from "../text/respelling.ts";
import { type ExpectedAnswer, VALUE_KINDS } from "../turns/user/endpointing/dictation.ts";
import type { CallMembers, SpeakingAgent, VoiceAgentMixinMembers } from "./members.ts";
import { callerOf, servicesOf } from "./with-calls.ts";

/** Who is calling. With a `connection` that has been admitted, it has that client's `clientData` too. */
export function getCaller(agent: CallMembers, connection?: Connection): CallerInfo {
  return servicesOf(agent).identity.of(connection);
}

/** Pauses the recording of the connection's call, or lets it go on. It does nothing for a call that is not recorded. */
export function setRecording(agent: CallMembers, connection: Connection, on: boolean): void {
  if (typeof on !== "boolean") throw new TypeError(`setRecording() takes true or false, not ${typeof on}.`);
  callerOf(agent, connection).call?.setRecording(on);
}

/**
 * Has the agent take a turn at the next lull: `onTurn` gets the instructions, in brackets, in place of a transcript.
 * Returns whether anybody is there. If not, it waits ten minutes for somebody.
 */
export function startTurn(
  agent: SpeakingAgent,
  instructions: string,
  { connection }: { connection?: Connection } = {},
): boolean {
  if (typeof instructions !== "string" || !instructions.trim())
    throw new TypeError("startTurn() needs instructions, as text.");
  const { nextId, waitingTurns } = servicesOf(agent);
  const turn = { id: String(nextId()), text: `[${instructions}]` };
  return waitingTurns.add(turn, connection && callerOf(agent, connection).scope);
}

/** From `onTurn` or a tool: the turn ends with this step, and if nothing has been said, that is no failure. */
export function sayNothing(agent: SpeakingAgent, connection: Connection): void {
  Generation.inside(callerOf(agent, connection))?.end();
  replyInside()?.endAfterTools();
}

/**
 * Runs `agent[method](input, task)` apart from the turn, and has its result told at the next lull. It is named, as for
 * the scheduler, so that it can be run again after a restart. Returns what a tool should return meanwhile.
 */
export function runInBackground<Agent extends SpeakingAgent>(
  agent: Agent,
  method: keyof Agent & string,
  input?: unknown,
): { status: string } {
  if (typeof agent[method] !== "function")
    throw new TypeError(`runInBackground() needs the name of a method, and "${method}" is none.`);
  servicesOf(agent).background.start(method, input);
  return { status: "It is running in the background. You will be told its result; do not wait for it." };
}

/** Adds to the agent's `pronunciations`, for the rest of this call. */
export function addPronunciations(
  agent: SpeakingAgent,
  connection: Connection,
  dictionary: Record<string, string>,
): void {
  const { pronunciations } = servicesOf(agent);
  const caller = callerOf(agent, connection);
  const all = { ...pronunciations.get(caller.scope), ...dictionary };
  checkDictionary(dictionary);
  checkDictionary(all);
  pronunciations.set(caller.scope, all);
  caller.describeOutput();
}

/**
 * Says what the caller's next message will be, so that the agent waits until it is whole. Call it from `onTurn`, a tool
 * or a hook, before or while the question is asked.
 */
export function expectAnswer(agent: VoiceAgentMixinMembers, connection: Connection, expected: ExpectedAnswer): void {
  if (!isExpectedAnswer(expected)) {
    throw new TypeError(
      `expectAnswer() got ${JSON.stringify(expected)}. Pass { digits }, { silenceMs } or one of: ${VALUE_KINDS.join(", ")}.`,
    );
  }
  const caller = callerOf(agent, connection);
  const generation = Generation.inside(caller);
  if (generation) generation.expect(expected);
  else caller.dispatch({ type: "expect", expected });
}

function isExpectedAnswer(expected: ExpectedAnswer): boolean {
  if (typeof expected !== "object" || expected === null) return VALUE_KINDS.includes(expected);
  return "digits" in expected ? expected.digits >= 1 : Number.isFinite(expected.silenceMs) && expected.silenceMs >= 0;
}
