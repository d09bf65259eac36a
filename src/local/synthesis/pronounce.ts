/** Rewrites text into what Flite reads well. It knows only ASCII, and skips every other character without a sound. */

const CURRENCIES: Record<string, string> = { "€": "euros", "£": "pounds", "¥": "yen", "₹": "rupees" };
const MONTHS = "January February March April May June July August September October November December".split(" ");

const SYMBOLS: Record<string, string> = {
  "&": " and ",
  "×": " times ",
  "÷": " divided by ",
  "±": " plus or minus ",
  "≈": " about ",
  "→": " to ",
  "°": " degrees ",
  "½": " one half ",
  "¼": " one quarter ",
  "¾": " three quarters ",
  "−": "-",
  ß: "ss",
  æ: "ae",
  œ: "oe",
  ø: "o",
  Ø: "O",
  ł: "l",
  Ł: "L",
  đ: "d",
  ı: "i",
};

function spellDigits(number: string, groups: RegExp): string {
  return (number.match(groups) ?? []).map((digits) => [...digits].join(" ")).join(", ");
}

function sayTime(_time: string, hour: string, minute: string, meridiem: string | undefined): string {
  if (minute !== "00") return `${Number(hour)} ${minute.replace(/^0/, "oh ")}`;
  return `${Number(hour)}${meridiem ? "" : " o'clock"}`;
}

function sayAddress(address: string): string {
  const marks: Record<string, string> = { ".": "dot", "@": "at", "/": "slash", _: "underscore", "-": "dash" };
  return address.replace(/^https?:\/\//, "").replace(/[.@/_-]/g, (mark) => ` ${marks[mark]} `);
}

export function pronounce(text: string): string {
  return (
    text
      .replace(/°\s?([CF])\b/g, (_, scale) => ` degrees ${scale === "C" ? "Celsius" : "Fahrenheit"}`)
      .replace(/([€£¥₹])\s?(\d+(?:[.,]\d+)*(?: (?:thousand|[mb]illion))?)?/g, (_, sign, sum = "") => {
        return ` ${sum} ${sum === "1" ? CURRENCIES[sign]?.replace(/s$/, "") : CURRENCIES[sign]}`;
      })
      .replace(/./gu, (character) => SYMBOLS[character] ?? character)
      .replace(/(?<=\d)–(?=\d)/g, " to ")
      .replace(/[‘’ʼ]/g, "'")
      .replace(/[‐‑]/g, "-")
      .replace(/\s*[–—―…、،]\s*/g, ", ")
      .replace(/[。।]/g, ". ")
      // Flite reads "é" best as a long vowel at the end of a word, as in "café".
      .replace(/é(?!\p{L})/gu, "ay")
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .replace(/[^ -~]/g, " ")
      .replace(
        /\b(?:https?:\/\/)?(?:[\w.+-]{1,64}@)?(?:[\w-]{1,63}\.){1,6}(?:com|org|net|edu|gov|io|dev|ai|app|uk)\b(?:\/[\w./-]*\w)?/g,
        sayAddress,
      )
      .replace(/\b(\d{4})-(0[1-9]|1[0-2])-([0-3]\d)\b/g, (_, year, month, day) => {
        return `${MONTHS[Number(month) - 1]} ${Number(day)}, ${year}`;
      })
      .replace(/\b([01]?\d|2[0-3]):([0-5]\d)(?![:\d])(?=( ?[ap]\.?m\b)?)/gi, sayTime)
      .replace(/(?<=\d) ?([ap])(?:m\b|\.m\b(?:\.(?= [a-z]))?)/gi, (_, half) =>
        /a/i.test(half) ? " eigh em" : " pee em",
      )
      // Telephone numbers and codes are read digit by digit, with a breath between the groups.
      .replace(/(?:\(\d{3}\) ?|\b\d{3}[-.])?\b\d{3}-\d{4}\b/g, (number) => spellDigits(number, /\d+/g))
      .replace(/(?<![\d.,$])(?!\d+000\b)\d{7,}/g, (number) => spellDigits(number, /\d{3,4}$|\d{1,3}/g))
      // Flite's work grows steeply with the length of a word.
      .replace(/\S{40}(?=\S)/g, "$& ")
      .replace(/ +/g, " ")
      .trim()
  );
}
