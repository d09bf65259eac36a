import { wordsOf } from "./words.ts";

/** Recognizers write these the same way in most languages. */
const HUMS = ["mm", "hm", "mhm", "mm-hm", "uh-huh", "aha", "ah", "oh", "ok", "okay"];

function listOf(items: string): readonly string[] {
  return [...HUMS, ...items.split(", ")];
}

/** What listeners say to show that they are following, by primary language subtag. */
export const ACKNOWLEDGEMENTS: Record<string, readonly string[]> = {
  en: listOf(
    "uh, um, um-hum, yeah, yes, yep, yup, right, all right, alright, sure, I see, got it, gotcha, cool, nice, great, good, " +
      "wow, true, exactly, of course, makes sense, that makes sense, sounds good, go on, interesting, perfect, " +
      "thanks, thank you, got you, fine, okay then, lovely, beautiful, brilliant, excellent, wonderful, awesome, fantastic",
  ),
  es: listOf(
    "ajá, ujú, sí, vale, claro, ya, bien, bueno, entiendo, de acuerdo, ya veo, exacto, dale, perfecto, gracias",
  ),
  fr: listOf(
    "oui, ouais, d'accord, je vois, bien, très bien, bien sûr, voilà, hum, euh, entendu, c'est ça, super, parfait, merci",
  ),
  de: listOf("ja, genau, gut, klar, alles klar, verstehe, ach so, stimmt, richtig, in Ordnung, super, äh, ähm, danke"),
  it: listOf("sì, si, certo, va bene, bene, capisco, ho capito, d'accordo, esatto, già, giusto, perfetto"),
  pt: listOf(
    "sim, aham, uhum, tá, tá bom, está bem, certo, claro, entendi, sei, pois, isso, beleza, legal, obrigado, obrigada",
  ),
  nl: listOf("ja, oké, goed, precies, klopt, juist, prima, inderdaad, ik snap het, duidelijk"),
  sv: listOf("ja, jo, okej, precis, just det, visst, jaha, bra, jag förstår"),
  pl: listOf("tak, dobrze, dobra, jasne, rozumiem, okej, właśnie, pewnie"),
  tr: listOf("evet, tamam, hı hı, anladım, peki, tabii, doğru"),
  ru: listOf("да, ага, угу, так, хорошо, понятно, ясно, ладно, конечно, окей, понял, поняла, мм"),
  uk: listOf("так, ага, угу, добре, зрозуміло, ясно, гаразд, звісно, мм"),
  ja: listOf("はい, うん, ええ, ああ, へえ, そう, そうですね, そうですか, そうだね, なるほど, ふーん, わかりました"),
  zh: listOf("嗯, 嗯哼, 哦, 噢, 啊, 对, 對, 好, 好的, 是, 是的, 行, 明白, 明白了, 知道了, 没错, 沒錯"),
  ko: listOf("네, 예, 응, 음, 어, 아, 그래, 그래요, 맞아, 맞아요, 그렇군요, 알겠어요, 알겠습니다"),
  hi: listOf("हाँ, हां, जी, हम्म, हूँ, अच्छा, ठीक, ठीक है, सही, बिल्कुल, ओके, haan, accha"),
  ar: listOf("نعم, أيوه, ايوه, أجل, آه, اه, طيب, تمام, حسنا, حسناً, صح, صحيح, ماشي, فهمت, أوكي"),
};

/** The items that say "yes" outright, and so answer a question however much has followed it. */
const YES: Record<string, string> = {
  en: "yes yeah yep yup sure",
  es: "sí",
  fr: "oui ouais",
  de: "ja",
  it: "sì si",
  pt: "sim",
  nl: "ja",
  sv: "ja jo",
  pl: "tak",
  tr: "evet",
  ru: "да",
  uk: "так",
  ja: "はい ええ",
  zh: "对 對 是 是的",
  ko: "네 예",
  hi: "हाँ हां haan",
  ar: "نعم أيوه ايوه أجل",
};

export function isYes(text: string, language: string): boolean {
  const yes = YES[language]?.split(" ") ?? [];
  return wordsOf(text).some((word) => yes.includes(word));
}

/** Made of the same sounds as a hum of agreement, but they mean "no" or "something is wrong". */
const REFUSAL = /^(?:uh uh|uh oh|mm mm|う う ん)$/;

/** More than this many in a row is impatience, and the caller wants the turn. */
const MOST_ITEMS = 4;
const LONGEST_UTTERANCE_CHARS = 100;

/** Stretched letters are squeezed, so that "mmmm" is "mm" and "Mm-hmm" is "mhm". */
function squeeze(text: string): string {
  return text.replace(/(\p{L})\1+/gu, "$1");
}

/** Squeezing must not turn one word into another: "god" is not "good". A lone "m" or "hm" has no such twin. */
function isSpellingOf(heard: string, item: string): boolean {
  return squeeze(heard) === squeeze(item) && (heard.length >= item.length || /^[mh]+$/.test(item));
}

/** Recognizers confuse consonants that differ only in voicing, as in "god you" for "got you". */
function unvoiced(text: string): string {
  return text.replace(/[bdgvz]/g, (letter) => "ptkfs".charAt("bdgvz".indexOf(letter)));
}

/** Whether the whole utterance is one to a few items of the list. */
export function isAcknowledgement(text: string, list: readonly string[]): boolean {
  if (text.length > LONGEST_UTTERANCE_CHARS) return false;
  // Chinese and Japanese are compared by character, because a segmenter may split "对对对" anywhere.
  const words = wordsOf(text).flatMap((word) => word.split(/(?=[\p{sc=Han}\p{sc=Hiragana}])/u));
  if (REFUSAL.test(words.join(" "))) return false;
  const items = list.map((item) => wordsOf(item).join(""));
  // Beside a word that is plainly an acknowledgement, another may be slightly misheard.
  const lenient = words.length > 2 && words.some((word) => items.includes(word));
  // The fewest items that make up the first n words.
  const fewest = [0];
  for (let end = 1; end <= words.length; end++) {
    const counts = fewest.map((count, start) => {
      const heard = words.slice(start, end).join("");
      const fits = (item: string): boolean =>
        isSpellingOf(heard, item) || (lenient && unvoiced(heard) === unvoiced(item));
      return count < MOST_ITEMS && items.some(fits) ? count + 1 : Infinity;
    });
    fewest.push(Math.min(...counts));
  }
  return words.length > 0 && Number.isFinite(fewest.at(-1));
}
