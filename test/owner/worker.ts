import { Agent } from "agents";
import { z } from "zod";
import { getCaller, withVoice } from "../../src/index.ts";

/** It has no providers of its own: each test gives it the test kit's. */
export class Desk extends withVoice(Agent, { logTurns: false }) {
  onTurn(transcript) {
    return `You said ${transcript}.`;
  }
}

const clientData = z.object({ order: z.string().trim().max(8) });

export class Shop extends withVoice(Agent, { logTurns: false, clientData, prices: { ttsPerMillionCharacters: 100 } }) {
  onTurn(_, { connection }) {
    const { data, clientData } = getCaller(this, connection);
    return `Order ${clientData.order} on plan ${data?.plan}.`;
  }
}

export default { fetch: () => new Response(null, { status: 404 }) };
