import { refusal, type VoiceError } from "../protocol/errors.ts";
import type { ClientMessage } from "../protocol/messages.ts";
import type { Transport } from "../transports/transport.ts";
import { REJECTED } from "./admission/sessions.ts";
import type { Caller } from "./caller.ts";
import { storedId } from "./message-ids.ts";
import type { Services } from "./services.ts";

/** The socket that a message came on. Its caller can change while the message waits to be admitted. */
export interface Sender {
  readonly transport: Transport;
  readonly caller: Caller;
  admit(): Promise<VoiceError | undefined> | undefined;
  /** If a caller already has this message in hand, makes sure that its answer comes here, and returns true. */
  claim(id: string): boolean;
}

/** Has a typed message answered once, however often and on whichever socket it is sent. */
export function receiveText(
  services: Services,
  sender: Sender,
  message: ClientMessage & { type: "text_message" },
): void {
  const { budgets, history, options, saved, sockets } = services;
  const { maxTextChars } = options.limits;
  const { transport } = sender;
  const text = message.text.trim();
  const id = message.id === undefined ? String(services.nextId()) : storedId(message.id);
  const isKnown = (): boolean => {
    if (message.id === undefined) return false;
    const [inHand, stored] = [sender.claim(id), history.get(id)];
    // Its echo was lost with a socket.
    if (stored?.role === "user")
      transport.send({ type: "transcript", role: "user", text: stored.text, id: message.id });
    return inHand || stored !== undefined;
  };
  const refuseTurn = (): VoiceError | undefined => {
    if (sockets.get(transport.connection.id)?.refused) return REJECTED;
    // One that was accepted before a restart has been counted, and will be stored whatever its sender is told now.
    if (message.id !== undefined && saved.hasQueued(id)) return undefined;
    return budgets.refuseTurn() ?? sender.caller.call?.pipeline?.refuseText() ?? budgets.takeTypedTurn();
  };
  const take = (notAdmitted: VoiceError | undefined): void => {
    if (!notAdmitted && isKnown()) return;
    const refused = notAdmitted ?? refuseTurn();
    if (refused) transport.refuse(refused, message.id);
    else enqueueText(services, sender.caller, id, text);
  };
  if (text.length > maxTextChars) {
    const problem = `A message may have at most ${maxTextChars} characters; this one has ${text.length}.`;
    transport.refuse(refusal("text_too_long", problem), message.id);
  } else if (text) {
    const admission = sender.admit();
    if (admission) void admission.then((refused) => services.hook("text_message", () => take(refused)));
    else take(undefined);
  }
}

/** For a message that has been admitted. */
export function enqueueText({ collector, waitingTurns }: Services, caller: Caller, id: string, typed: string): void {
  const text = collector?.hide(caller.scope, typed, { final: true }) ?? typed;
  const span = { startAt: Date.now(), endAt: Date.now(), typed: true };
  caller.hasTyped = true;
  caller.dispatch({ type: "enqueue", job: { kind: "turn", id, text, source: "text", span } });
  waitingTurns.deliver();
}
