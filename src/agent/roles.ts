import type { Connection } from "agents";
import { isStepCount, type LanguageModel, streamText, type ToolSet } from "ai";
import { Generation } from "../pipeline/cascade/generation.ts";
import type { TurnResult } from "../pipeline/cascade/model-parts.ts";
import type { VoiceTurnContext } from "../pipeline/members.ts";
import type { RoleInCall } from "../pipeline/pipeline.ts";
import type { SpeechModelBriefing, SpeechModelContext } from "../pipeline/speech-model/members.ts";
import { replyInside } from "../pipeline/speech-model/tools.ts";
import { ConfigurationError } from "../providers/errors.ts";
import { sayNothing } from "./call-functions.ts";
import type { SpeakingAgent } from "./members.ts";
import { callerOf, scopeOf, servicesOf } from "./with-calls.ts";

const MAX_STEPS = 5;

interface HandOffOptions {
  /** How many of the messages so far the next role sees. @default all of them */
  history?: number;
  /** What it should know, added to its instructions. */
  note?: string;
}

interface RoleContext<Name extends string> extends SpeechModelContext {
  /** Ends this role's turn, and has the other go on at once. */
  handOff(role: Name, options?: HandOffOptions): void;
}

type Given<Name extends string, Value> = Value | ((context: RoleContext<Name>) => Value);

interface CallRole<Name extends string> {
  instructions: Given<Name, string>;
  tools?: Given<Name, ToolSet>;
  /** A speech model needs none. */
  model?: Given<Name, LanguageModel>;
  /** One of the agent's voice provider's voices, or of its speech model's. */
  voice?: string;
}

export interface CallRoles<Name extends string> {
  /** For `onTurn` to return. */
  answer(transcript: string, context: VoiceTurnContext): TurnResult;
  /** For `briefSpeechModel` to return. */
  brief(context: SpeechModelContext): SpeechModelBriefing;
  current(connection: Connection): Name;
  handOff(connection: Connection, role: Name, options?: HandOffOptions): void;
}

/** Divides an agent into roles that pass a call between them. The first takes every call. Assign it to a field. */
export function callRoles<Name extends string>(
  agent: SpeakingAgent,
  roles: Record<Name, CallRole<NoInfer<Name>>>,
): CallRoles<Name> {
  const { history, nextId, waitingTurns, roleState } = servicesOf(agent);
  const names = Object.keys(roles) as Name[];
  if (names.length === 0) throw new TypeError("callRoles() needs at least one role.");
  roleState.voices = new Map(names.map((name) => [name, roles[name].voice]));
  const roleOf = (connection: Connection): RoleInCall => roleState.of(scopeOf(agent, connection)) as RoleInCall;

  /** The message before the last `kept`. With none kept, the reply that is handing off is hidden too. */
  function newestHidden(kept: number, replyId: number | undefined): string[] {
    const entry = history.recent(kept + 1).at(-kept - 1);
    if (!entry) return [];
    return kept === 0 ? [entry.id, String(replyId)] : [entry.id];
  }

  function handOff(connection: Connection, name: Name, { history: kept, note }: HandOffOptions = {}): void {
    if (!names.includes(name)) throw new TypeError(`There is no role "${name}". There are: ${names.join(", ")}.`);
    if (kept !== undefined && !(Number.isInteger(kept) && kept >= 0))
      throw new TypeError(`A hand-off's history is ${kept}. It must be a whole number of messages.`);
    const [caller, from] = [callerOf(agent, connection), roleOf(connection)];
    if (from.name === name) return;
    const generation = Generation.inside(caller);
    const replyId = (generation ?? replyInside())?.replyId;
    const lastHidden = kept === undefined ? [] : newestHidden(kept, replyId);
    sayNothing(agent, connection);
    const pass = (): void => {
      roleState.handOff(caller.scope, { name, note, lastHidden, afterId: nextId() });
      const text = `[You have just taken over this conversation from ${from.name}. Do not greet the caller again. Go on with what they want.]`;
      waitingTurns.add({ id: `hand-off ${caller.scope}`, text, handOff: true }, caller.scope);
    };
    if (generation) generation.whenConfirmed(pass);
    else pass();
  }

  function resolve(
    { name, note }: RoleInCall,
    given: SpeechModelContext,
  ): Required<SpeechModelBriefing> & { model(): LanguageModel | undefined } {
    const context: RoleContext<Name> = {
      get connection() {
        return given.connection;
      },
      settings: given.settings,
      signal: given.signal,
      callClient: given.callClient,
      handOff: (role, options) => handOff(given.connection, role, options),
    };
    const read = <Value>(value: Given<Name, Value>): Value =>
      typeof value === "function" ? (value as (context: RoleContext<Name>) => Value)(context) : value;
    const role = roles[name as Name];
    const purpose = agent.getPhoneCall(given.connection)?.instructions;
    const instructions = [
      read(role.instructions),
      purpose && `You placed this call: ${purpose}`,
      note && `A note from the hand-off: ${note}`,
    ]
      .filter(Boolean)
      .join("\n\n");
    return { instructions, tools: read(role.tools) ?? {}, model: () => read(role.model) };
  }

  return {
    handOff,
    current: (connection) => roleOf(connection).name as Name,
    brief(context) {
      const { instructions, tools } = resolve(roleOf(context.connection), context);
      return { instructions, tools };
    },
    answer(transcript, context) {
      const caller = callerOf(agent, context.connection);
      const [generation, role] = [Generation.inside(caller), roleOf(context.connection)];
      // A turn that is taken up after a restart may have handed off already.
      if (generation && caller.roleOf(generation.replyId)?.name !== role.name) {
        generation.end();
        return "";
      }
      const { instructions, tools, model } = resolve(role, context);
      return streamText({
        model: model() ?? noModel(role.name),
        instructions,
        messages: [...context.modelMessages, { role: "user", content: transcript }],
        tools: context.guard(tools),
        stopWhen: [isStepCount(MAX_STEPS), () => generation?.ending === true],
        abortSignal: context.signal,
        // The model retries faster by itself, and the mixin logs a failure without the prompt.
        maxRetries: 0,
        onError: () => {},
      }).stream;
    },
  };
}

function noModel(role: string): never {
  throw new ConfigurationError(`The role ${role} has no model. Give it one.`);
}
