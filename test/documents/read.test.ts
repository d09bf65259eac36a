import { describe, expect, test } from "vitest";
import { MAX_DOCUMENT_BYTES, MAX_DOCUMENT_CHARS, readDocument } from "../../src/app/documents/read.ts";

const utf16 = (text) => Buffer.from(text, "utf16le");
const utf32 = (text) => Buffer.from(Uint32Array.from(text, (char) => char.codePointAt(0)).buffer);
const UNICODE = [Buffer.from, utf16, (text) => utf16(text).swap16(), utf32, (text) => utf32(text).swap32()];

/** Encodes by looking each character up among all that the code page can decode. */
function legacy(text, label) {
  const decoder = new TextDecoder(label);
  const codes = new Map();
  for (let code = 0xfefe; code >= 0; code--) {
    const bytes = code > 0xff ? [code >> 8, code & 0xff] : [code];
    if (code <= 0xff || code >= 0x8100) codes.set(decoder.decode(Uint8Array.from(bytes)), bytes);
  }
  return Uint8Array.from([...text].flatMap((char) => codes.get(char)));
}

test.each([
  "# Café\n\nZoë paid €5 😀.\nDone",
  "Привет, мир.\nКак дела?",
  "今天下雨，请带伞。\n明天晴。",
  "नमस्ते दोस्त\nठीक है",
  "Hi",
  "これはとてもいいです。\nありがとう。",
])("%j reads the same in every Unicode form and line ending", (text) => {
  for (const encode of UNICODE) {
    for (const mark of ["", "\ufeff"]) {
      for (const ending of ["\n", "\r\n", "\r"]) {
        expect(readDocument(encode(mark + text.replaceAll("\n", ending)))).toEqual({ text });
      }
    }
  }
});

test.each([
  ["windows-1252", "It’s “fine” – only €5."],
  ["windows-1252", "Le café est à côté de l’hôtel."],
  ["windows-1252", "Schöne Grüße aus München."],
  ["windows-1252", "A população não está à espera."],
  ["macintosh", "Le café est à côté de l’hôtel, très près."],
  ["windows-1250", "Dziękuję, proszę wziąć świeży chleb."],
  ["windows-1250", "Děkuji, příští týden přijedu."],
  ["windows-1254", "Yarın sabah işe gideceğim."],
  ["windows-1251", "Музей открывается в девять утра."],
  ["koi8-r", "Музей открывается в девять утра."],
  ["windows-1253", "Το μουσείο ανοίγει στις εννέα."],
  ["windows-1255", "המוזיאון נפתח בתשע בבוקר."],
  ["windows-1256", "يفتح المتحف في الساعة التاسعة."],
  ["windows-874", "พิพิธภัณฑ์เปิดเวลาเก้าโมงเช้า"],
  ["shift_jis", "博物館は朝九時に開きます。"],
  ["gbk", "博物馆每天早上九点开门，欢迎大家。"],
  ["big5", "博物館每天早上九點開門，歡迎大家。"],
  ["euc-kr", "박물관은 아침 아홉 시에 문을 엽니다."],
])("%s is recognized, and the guess is reported: %s", (label, text) => {
  expect(readDocument(legacy(text, label))).toEqual({ text, note: expect.stringMatching(/^Read as .*UTF-8/) });
});

test.each([
  "The café opens at nine.\0\n",
  "The café opens at nine.\0\0\0\0\0\0",
  "\x1b[32mThe café\x1b[0m opens at nine.",
])("padding and colour codes are dropped: %j", (text) =>
  expect(readDocument(Buffer.from(text))).toEqual({ text: "The café opens at nine." }),
);

test("UTF-8 that was cut short stays UTF-8", () => {
  const bytes = Buffer.from("Привет").subarray(0, -1);
  expect(readDocument(bytes)).toEqual({ text: "Приве\ufffd", note: expect.stringContaining("damaged") });
});

describe("captions", () => {
  const said = "Tom & Ana met in\n1984\nNOTE that a < b.";

  test.each([
    "1\n00:00:01,000 --> 00:00:02,000\n{\\an8}<i>Tom & Ana</i> met in\n1984\n\n2\n00:00:03,000 --> 00:00:04,000 X1:1\nNOTE that a < b.\n",
    "1\n0:00:01.0 --> 0:00:02.0\nTom & Ana met in\n1984\n2\n0:00:03.0 --> 0:00:04.0\n<font color=red>NOTE</font> that a < b.",
    "1\n\n00:00:01,000 --> 00:00:02,000\n\nTom & Ana met in\n\n1984\n\n\n\n2\n\n00:00:03,000 --> 00:00:04,000\n\nNOTE that a < b.",
    "WEBVTT - a talk\nKind: captions\n\nSTYLE\n::cue { color: red }\n\nintro\n00:01.000 --> 00:02.000 align:start\n<c.loud>Tom &amp; Ana</c> met in\n1984\n\nNOTE checked\ntwice\n\nend\n00:03.000 --> 00:04.000\nNOTE that a &#x3c; b.",
  ])("only what is said is kept: %#", (file) => {
    expect(readDocument(file).text).toBe(said);
    expect(readDocument(utf16(file.replaceAll("\n", "\r\n"))).text).toBe(said);
  });

  test("rolling captions are read once, but a line said again later is kept", () => {
    const cues = [
      "00:00.000 --> 00:02.000\n \nhello<00:00:00.500><c> there</c>",
      "00:02.000 --> 00:02.010\nhello there\n ",
      "00:02.010 --> 00:03.000\nhello there\nhow are",
      "00:03.000 --> 00:04.000\nhello there\nhow are you",
      "00:04.000 --> 00:05.000\nhow are you\ntoday",
      "00:09.000 --> 00:10.000\ntoday",
      "00:10.000 --> 00:11.000\n<v Ana>Fine.</v>",
    ];
    expect(readDocument(`WEBVTT\n\n${cues.join("\n\n")}`).text).toBe(
      "hello there\nhow are you\ntoday\ntoday\nAna: Fine.",
    );
  });

  test("a page about captions is not taken for captions", () => {
    const page = "# SRT\n\n```\n1\n00:00:01,000 --> 00:00:02,000\nHi\n```";
    expect(readDocument(page).text).toBe(page);
  });
});

const latin1 = (text) => Buffer.from(text, "latin1");

test.each([
  [/empty/, new Uint8Array()],
  [/empty/, "\ufeff \r\n"],
  [/empty/, "WEBVTT\n\nNOTE nothing"],
  [/200,001 characters/, "a".repeat(MAX_DOCUMENT_CHARS + 1)],
  [/limit is 5 MB/, new Uint8Array(MAX_DOCUMENT_BYTES + 1)],
  [/PDF/, latin1("%PDF-1.7\n1 0 obj")],
  [/Word/, latin1("PK\x03\x04\0\0word/document.xml")],
  [/image/, latin1("\x89PNG\r\n\x1a\n")],
  [/audio/, latin1("RIFF\x24\0\0\0WAVEfmt ")],
  [/video/, latin1("\0\0\0\x20ftypisom")],
  [/binary/, new Uint8Array(4096)],
  [/binary/, Uint8Array.from({ length: 4096 }, (_, i) => (i * i * 31 + i * 7) % 251)],
])("a document that cannot be used is refused with %s", (message, input) => {
  expect(() => readDocument(input)).toThrow(message);
});

test.each(["ID3\ttags explained", "PK\n\nword/sense", "GIF89a is a format"])(
  "%j is text, though it starts like a format",
  (text) => {
    expect(readDocument(Buffer.from(text)).text).toBe(text);
  },
);
