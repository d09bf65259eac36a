import type { VoiceDiagnosticsOptions } from "@cloudflare/voice";
import type { Connection } from "agents";
import { Log } from "../log/log.ts";
import type { PipelineOptions, PipelineServices } from "../pipeline/pipeline.ts";
import type { ServerMessage } from "../protocol/messages.ts";
import type { CallPrices } from "../reporting/cost.ts";
import type { SpokenForm } from "../text/respelling.ts";
import type { VoiceCodec } from "../transports/websocket/codec.ts";
import { Budgets } from "./admission/budgets.ts";
import { type ClientDataSchema, Identity } from "./admission/identity.ts";
import type { ConversationAgent } from "./members.ts";
import { type ReportOwner, Reports } from "./reports/reports.ts";
import type { Share } from "./sharing.ts";
import { StateTable } from "./storage/state.ts";
import { openStorage, type Storage } from "./storage/storage.ts";
import { BackgroundWork } from "./tasks/background.ts";
import { RoleState } from "./tasks/role-state.ts";
import { WaitingTurns } from "./tasks/waiting-turns.ts";
import { Telephone } from "./telephone/telephone.ts";

export interface Options extends PipelineOptions {
  maxMessageCount: number;
  share: Share;
  diagnostics: VoiceDiagnosticsOptions;
  logTurns: boolean;
  clientData: ClientDataSchema | undefined;
  prices: CallPrices;
  pronunciations: Record<string, string>;
  spokenForms: SpokenForm[];
  codec: VoiceCodec | undefined;
}

/** The methods whose override changes how a conversation works. */
export const OVERRIDABLE = [
  "beforeSynthesize",
  "afterSynthesize",
  "saveMessage",
  "getConversationHistory",
  "getTranscript",
] as const;
export type Overridable = (typeof OVERRIDABLE)[number];

/** What a conversation lends to its callers and calls. */
export interface Services extends Omit<PipelineServices, "history" | "voiceClips">, Storage {
  readonly agent: ConversationAgent;
  readonly options: Options;
  readonly dictation: boolean;
  readonly budgets: Budgets;
  readonly identity: Identity;
  readonly reports: Reports;
  readonly waitingTurns: WaitingTurns;
  readonly background: BackgroundWork;
  readonly roleState: RoleState;
  readonly telephone: Telephone;
  /** By scope. */
  readonly pronunciations: StateTable<Record<string, string>>;
  /** For the parts that an agent adds. */
  table<Value>(kind: string): StateTable<Value>;
  overrides(name: Overridable): boolean;
  /** Sends only to a client that named the feature `hooks`. */
  tellTester(connection: Connection, message: ServerMessage): void;
}

export function createServices(
  agent: ConversationAgent & { name: string },
  env: object,
  sql: () => SqlStorage,
  setUp: Pick<Services, "options" | "dictation" | "overrides">,
  object: Pick<ReportOwner, "address" | "wakeAt">,
): Services {
  const log = new Log(env, () => agent.name);
  // Starting from the clock keeps ids unique across restarts without a write for each, at up to a thousand a millisecond.
  let lastId = 1000 * Date.now();
  // Not through a transport: a hook is given a connection, and may outlast the caller that it ran for.
  const tellTester: Services["tellTester"] = (connection, message) => {
    const isOpen = connection.readyState === WebSocket.OPEN;
    if (isOpen && storage.sockets.get(connection.id)?.features?.includes("hooks"))
      connection.send(JSON.stringify(message));
  };
  const hook: Services["hook"] = async (name, run, connection) => {
    try {
      await run();
    } catch (error) {
      log.error(name, error);
      if (connection) tellTester(connection, { type: "voice.hook_failed", hook: name });
    }
  };
  const basics = { ...setUp, agent, log, hook, tellTester, nextId: () => ++lastId };
  const budgets = new Budgets(setUp.options.limits, new StateTable(sql, "budgets"), log);
  const storage = openStorage(sql, basics);
  const { clientData, prices } = setUp.options;
  const identity = new Identity(sql, storage.sockets, clientData);
  const placed: ReportOwner["placed"] = (id) => telephone.placed.conclude(id);
  const reports = new Reports(sql, { ...object, agent, env, identity, log, prices, placed, history: storage.history });
  const waitingTurns = new WaitingTurns(sql);
  const telephone = new Telephone(sql, identity, {
    ...basics,
    ...object,
    waitingTurns,
    report: (ending) => reports.end(ending, identity.of(), reports.open(ending)),
  });
  const background = new BackgroundWork(sql, basics, waitingTurns);
  const pronunciations: Services["pronunciations"] = new StateTable(sql, "pronunciations");
  const tasks = { waitingTurns, background, roleState: new RoleState(sql), telephone, pronunciations };
  return { ...basics, ...storage, ...tasks, budgets, identity, reports, table: (kind) => new StateTable(sql, kind) };
}
