import type { EndedReason } from "../../protocol/report.ts";
import type { Transport } from "../../transports/transport.ts";
import type { CallEvent } from "../../turns/events.ts";
import type { Checkpoint } from "../../turns/records.ts";

export interface CallControl {
  readonly id: string;
  readonly key: string;
  readonly phase: string;
  detach(windowMs?: number): void;
  end(reason: EndedReason): void;
}

/** What the telephone's features need of the person who is on the line. */
export interface PhoneCaller {
  readonly transport: Transport;
  readonly call: CallControl | undefined;
  readonly checkpoint: Checkpoint;
  dispatch(event: CallEvent, after?: () => void): void;
  speak(announcement: { id: string; text: string; interruptible?: boolean }): Promise<void>;
}
