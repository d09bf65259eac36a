import { useEffect, useState } from "react";
import { concatBytes } from "../../../audio/pcm.ts";
import { encodeWav } from "../../../audio/wav.ts";
import { Microphone } from "../../../browser/index.ts";
import { MICROPHONE_BYTES_PER_MS, MICROPHONE_RATE } from "../../../protocol/messages.ts";

interface Recorder {
  recording: boolean;
  error: string | null;
  toggle(): void;
}

/** Records a WAV file, and stops by itself before it is `maxMs` long. */
export function useRecorder(maxMs: number, onRecorded: (file: File) => void): Recorder {
  const [session, setSession] = useState<{ microphone: Microphone; finish(): void }>();
  const [error, setError] = useState<string | null>(null);
  useEffect(() => () => session?.microphone.stop(), [session]);

  function start(): void {
    const microphone = new Microphone();
    const frames: Uint8Array[] = [];
    let bytes = 0;
    const finish = (): void => {
      microphone.stop();
      setSession(undefined);
      const wav = encodeWav(new Int16Array(concatBytes(frames).buffer), MICROPHONE_RATE);
      onRecorded(new File([wav], "Recording.wav", { type: "audio/wav" }));
    };
    const fail = ({ message }: Error): void => {
      setError(message);
      setSession(undefined);
    };
    microphone.addEventListener("frame", ({ pcm }) => {
      bytes += pcm.byteLength;
      if (bytes > maxMs * MICROPHONE_BYTES_PER_MS) finish();
      else frames.push(new Uint8Array(pcm));
    });
    microphone.addEventListener("error", fail);
    setError(null);
    setSession({ microphone, finish });
    microphone.start().catch(fail);
  }

  return { recording: session !== undefined, error, toggle: session?.finish ?? start };
}
