/** WebCodecs on libopus, answering a moment later on the virtual clock. The real ones are tested in both browsers. */
import { vi } from "vitest";
import { libopusOf } from "../../src/audio/libopus.ts";
import { pcmToFloat } from "../../src/audio/pcm.ts";
import { libopus } from "../support/libopus.ts";

/** Set `faults.encoder` or `faults.decoder` to "error" or "stall". */
export function stubCodecs() {
  const faults = { encoder: undefined, decoder: undefined };
  const made = [];
  class Codec {
    state = "configured";
    constructor(callbacks) {
      made.push(Object.assign(this, callbacks));
    }
    close() {
      this.state = "closed";
    }
    fail() {
      this.close();
      this.error(new Error("The codec failed"));
    }
    answer(fault, data, fields) {
      setTimeout(() => {
        if (this.state === "closed" || fault === "stall") return;
        if (fault) this.fail();
        else this.output({ ...fields, copyTo: (target) => target.set(data), close() {} });
      }, 2);
    }
  }
  class Encoder extends Codec {
    configure({ sampleRate, bitrate }) {
      this.opus = libopusOf(libopus).createEncoder(sampleRate, { bitsPerSecond: bitrate });
    }
    encode({ data }) {
      const packet = this.opus.encode(data);
      this.answer(faults.encoder, packet, { byteLength: packet.length });
    }
  }
  class Decoder extends Codec {
    configure({ sampleRate }) {
      this.opus = libopusOf(libopus).createDecoder(sampleRate);
    }
    decode({ data }) {
      const samples = pcmToFloat(this.opus.decode(data));
      this.answer(faults.decoder, samples, { numberOfFrames: samples.length });
    }
  }
  class Data {
    constructor(fields) {
      Object.assign(this, { duration: 20_000, close() {} }, fields);
    }
  }
  const globals = { AudioEncoder: Encoder, AudioDecoder: Decoder, AudioData: Data, EncodedAudioChunk: Data };
  for (const [name, value] of Object.entries(globals)) vi.stubGlobal(name, value);
  return { faults, open: () => made.filter(({ state }) => state !== "closed") };
}
