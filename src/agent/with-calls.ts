import type { Agent, Connection } from "agents";
import type { VoiceClip } from "../audio/voice-clip.ts";
import { addDailyUsage, type DailyUsage, type Usage } from "../conversation/admission/daily-budget.ts";
import { Revocation } from "../conversation/admission/revocation.ts";
import { endingCallOf } from "../conversation/call/end-hook.ts";
import type { Caller } from "../conversation/caller.ts";
import { Conversation } from "../conversation/conversation.ts";
import { Erasure } from "../conversation/erasure.ts";
import { actOnCalls, liveCalls } from "../conversation/live-calls.ts";
import { Retention } from "../conversation/retention.ts";
import { createServices, type Options, type Services } from "../conversation/services.ts";
import { historyMessage, transcriptPage } from "../conversation/sharing.ts";
import { openDatabase } from "../conversation/storage/migrations.ts";
import { StateTable } from "../conversation/storage/state.ts";
import type { CallerIdentity } from "../protocol/caller.ts";
import { type HistoryMessage, IDLE_PING, PONG, type VoiceSettings } from "../protocol/messages.ts";
import type { LiveCall } from "../protocol/report.ts";
import type { CallAction, ConversationAccess, TranscriptPage } from "../protocol/rpc.ts";
import type { TelephoneEvent, TelephoneState } from "../protocol/telephone.ts";
import type { Transcriber } from "../providers/contracts.ts";
import { protectAiBindings } from "../providers/workers-ai/binding.ts";
import { isTelephone } from "../transports/socket-url.ts";
import type { PhoneCall } from "../transports/transport.ts";
import { addressOf } from "./address.ts";
import { setAlarm } from "./alarm.ts";
import { inheritedMethods, markOwnMethods, overridesOf } from "./overrides.ts";
import { interceptSockets } from "./socket-handlers.ts";

// biome-ignore lint/suspicious/noExplicitAny: TypeScript requires exactly this of a mixin's constructor.
export type Constructor<T> = new (...args: any[]) => T;
/** Any subclass of `Agent`, whatever its environment and state. */
export type AgentLike = Constructor<Pick<Agent, "sql" | "getConnections" | "keepAlive">>;

interface Internals {
  conversation: Conversation;
  retention: Retention;
  erasure?: Erasure | undefined;
}

/** Kept off the instance, where it would be reachable by RPC and could collide with a subclass's names. */
const internals = new WeakMap<object, Internals>();
const internalsOf = (agent: object): Internals => internals.get(agent) as Internals;
export const conversationOf = (agent: object): Conversation => internalsOf(agent).conversation;
export const servicesOf = (agent: object): Services => conversationOf(agent).services;
export const callerOf = (agent: object, connection: Connection): Caller => conversationOf(agent).callerOf(connection);

/** What the roles and details of the connection's call are kept under, in `onCallEnd` too. */
export function scopeOf(agent: object, connection: Connection): string {
  const caller = callerOf(agent, connection);
  return (caller.call ? undefined : endingCallOf(connection)) ?? caller.scope;
}

function onUse(agent: object): void {
  const { conversation, erasure, retention } = internalsOf(agent);
  if (!erasure) void conversation.services.hook("retention", () => retention.touch());
}

/** What `withVoice` and `withVoiceInput` share: sockets, calls, storage and the hooks of a call's life. */
export function withCalls(Base: AgentLike, options: Options, dictation: boolean): Constructor<Agent> {
  class CallAgent extends (Base as Constructor<Agent>) {
    // biome-ignore lint/suspicious/noExplicitAny: as above.
    constructor(...args: any[]) {
      const inherited = inheritedMethods(new.target.prototype);
      super(...args);
      markOwnMethods(new.target.prototype, inherited);
      protectAiBindings(this.env);
      const sql = openDatabase(this.ctx.storage);
      const deliverAt = (time: number): Promise<void> =>
        setAlarm(new StateTable(sql, "alarm"), time, (at) => this.schedule(at, "_deliverReports"));
      const services: Services = createServices(
        this as never,
        this.env,
        sql,
        { options, dictation, overrides: overridesOf(this) },
        {
          address: () => addressOf(this),
          wakeAt: (time) => void services.hook("report", () => deliverAt(time)),
        },
      );
      const conversation = new Conversation(services, this.env);
      const retention = new Retention(services, new StateTable(sql, "retention"), {
        schedule: (at) => this.schedule(at, "_sweepConversation"),
        inUse: () => [...this.getConnections()].length > 0,
        erase: () => this.deleteConversation(),
      });
      internals.set(this, { conversation, retention });
      if (!this.ctx.getWebSocketAutoResponse())
        this.ctx.setWebSocketAutoResponse(new WebSocketRequestResponsePair(IDLE_PING, PONG));
      interceptSockets(this, conversation, () => onUse(this));
    }

    createTranscriber(): Transcriber | null {
      return null;
    }
    beforeCallStart(): boolean {
      return true;
    }
    afterTranscribe(transcript: string): string {
      return transcript;
    }
    onCallStart(): void {}
    onCallResume(): void {}
    onCallEnd(): void {}
    onInterrupt(): void {}
    onIdle(): void {}
    onDigit(): void {}
    onVoiceEvent(): void {}
    onTurnMetrics(): void {}

    forceEndCall(connection: Connection, { immediately = false } = {}): void {
      const caller = callerOf(this, connection);
      if (caller.call && caller.transport.carrier) servicesOf(this).telephone.detours.hangUpAfter(caller.call.key);
      if (immediately || caller.call?.phase !== "live") caller.call?.end("agent_hung_up");
      else caller.dispatch({ type: "wind_up" });
    }

    configureCall(connection: Connection, settings: VoiceSettings): void {
      callerOf(this, connection).configure(settings);
    }

    getPhoneCall(connection: Connection): PhoneCall | undefined {
      return isTelephone(connection.uri) ? servicesOf(this).telephone.describe(callerOf(this, connection)) : undefined;
    }

    getTranscript(): HistoryMessage[] {
      const { history } = servicesOf(this);
      return history.recent(Number.POSITIVE_INFINITY).map((entry) => historyMessage(entry));
    }

    async deleteConversation(): Promise<void> {
      const own = internalsOf(this);
      if (!own.erasure) {
        // A hook may itself ask for the deletion, and must find this one under way.
        const hooks = Promise.withResolvers<void>();
        own.erasure = new Erasure(this.ctx, {
          hooks: hooks.promise,
          eraseElsewhere: () => own.conversation.services.reports.expire(Number.POSITIVE_INFINITY),
          destroy: () => this.destroy(),
          putBack: new Revocation(this.ctx.storage).keep(),
        });
        hooks.resolve(own.conversation.shutDown([...this.getConnections()]));
      }
      await own.erasure.confirmed.catch((error) => {
        own.erasure = undefined;
        own.conversation.reopen();
        throw error;
      });
    }

    // The rest is called by the routes, the scheduler and other conversations, not by users.

    async _getTranscriptPage(after?: number): Promise<TranscriptPage> {
      const { history, overrides } = servicesOf(this);
      return overrides("getTranscript") ? { messages: await this.getTranscript() } : transcriptPage(history, after);
    }

    _callInProgress(): boolean {
      const { saved } = servicesOf(this);
      return saved.values().some(({ call }) => call);
    }

    _getCallAccess(): ConversationAccess {
      const { identity } = servicesOf(this);
      return { caller: identity.of(), notBefore: Math.max(identity.since, new Revocation(this.ctx.storage).at) };
    }

    _admitCaller(caller: CallerIdentity, at: number): ConversationAccess | undefined {
      if (!servicesOf(this).identity.admit(caller, at)) return undefined;
      // If they never connect, what is known of them must still expire.
      onUse(this);
      return this._getCallAccess();
    }

    _revokeCallTokens(at: number): void {
      new Revocation(this.ctx.storage).at = Math.max(at, this._getCallAccess().notBefore) + 1;
      conversationOf(this).dismissCallers([...this.getConnections()]);
    }

    _getLiveCalls(): LiveCall[] {
      return liveCalls(conversationOf(this));
    }

    _actOnCalls(id: string | undefined, action: CallAction): boolean {
      return actOnCalls(conversationOf(this), id, action);
    }

    _telephone(event: TelephoneEvent): TelephoneState {
      const { calls, services } = conversationOf(this);
      if (event.type === "dial") onUse(this);
      return services.telephone.receive(event, (key, reason) => calls.end(key, reason));
    }

    _deliverReports(): void {
      const { reports, telephone } = servicesOf(this);
      reports.flush();
      telephone.placed.watch();
    }

    _getVoiceClip(): VoiceClip | undefined {
      return servicesOf(this).voiceClips.get();
    }

    _setVoiceClip(clip: VoiceClip | undefined): void {
      servicesOf(this).voiceClips.set(clip);
    }

    _addDailyUsage(usage: Usage): DailyUsage {
      return addDailyUsage(servicesOf(this).table("daily"), usage);
    }

    async _sweepConversation(): Promise<void> {
      const { erasure, retention } = internalsOf(this);
      await (erasure?.finish() ?? retention.sweep());
    }
  }
  markOwnMethods(CallAgent.prototype);
  return CallAgent;
}
