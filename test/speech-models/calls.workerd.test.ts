/** One file, so that the tests that wait for a deadline do so side by side. */
import "./calls/deepgram.ts";
import "./calls/personaplex.ts";
import "./calls/chroma.ts";
import "./calls/hosted.ts";
import "./calls/openai.ts";
import "./calls/quotes.ts";
