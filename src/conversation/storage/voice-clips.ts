import type { VoiceClip } from "../../audio/voice-clip.ts";

type Row = { wav: ArrayBuffer; text: string; seconds: number; consentedAt: number };

/** The conversation's one reference clip. */
export class VoiceClips {
  readonly #sql: () => SqlStorage;

  constructor(sql: () => SqlStorage) {
    this.#sql = sql;
  }

  get(): VoiceClip | undefined {
    const query = "SELECT wav, text, seconds, consented_at AS consentedAt FROM repartee_voice_clip";
    const [row] = this.#sql().exec<Row>(query).toArray();
    return row && { ...row, wav: new Uint8Array(row.wav) };
  }

  set(clip: VoiceClip | undefined): void {
    this.#sql().exec("DELETE FROM repartee_voice_clip");
    if (!clip) return;
    const { wav, text, seconds, consentedAt } = clip;
    const insert = "INSERT INTO repartee_voice_clip VALUES (?, ?, ?, ?)";
    this.#sql().exec(insert, wav.slice().buffer, text, seconds, consentedAt);
  }
}
