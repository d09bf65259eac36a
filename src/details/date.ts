import type { LanguageWords } from "../text/languages/language.ts";
import { afterSecondThoughts } from "./corrections.ts";
import { isNumeral, withNumerals, wordsIn } from "./numerals.ts";

export interface DateSetting {
  words: LanguageWords;
  /** Decides whether 3/4 is in March or in April, and names the months and days. */
  locale: string;
  /** As YYYY-MM-DD. */
  today: string;
  /** A date with no year or century is the last such one, and not the next. */
  past: boolean;
}

interface Parts {
  year?: string | undefined;
  month?: number | undefined;
  day?: number | undefined;
}

const DAY_MS = 24 * 60 * 60_000;
const TIME_OF_DAY = /\b(?:at )?\d+(?: \d\d)? (?:[ap] ?m|o'clock)\b|\bat \d+(?: \d\d)?$/g;

const iso = (time: number): string => new Date(time).toISOString().slice(0, 10);
const named = (time: number, locale: string, options: Intl.DateTimeFormatOptions): string =>
  new Date(time).toLocaleDateString(locale, { ...options, timeZone: "UTC" });

/** As YYYY-MM-DD. What the text leaves out is taken from `earlier`, the date that it corrects. */
export function dateIn(text: string, setting: DateSetting, earlier?: string): string | undefined {
  const pieces = afterSecondThoughts(text.replace(/(?<=\w.*)\b(?:not|instead of)\b[^,]*/i, ""));
  let date: string | undefined;
  for (const piece of pieces) date = readPiece(piece, setting, date ?? earlier) ?? date;
  return date;
}

export function sayDate(value: string, { locale, past }: DateSetting): string {
  const time = Date.parse(value);
  return named(time, locale, past ? { dateStyle: "long" } : { weekday: "long", month: "long", day: "numeric" });
}

function readPiece(text: string, setting: DateSetting, earlier: string | undefined): string | undefined {
  const said = withNumerals(wordsIn(text), setting.words).join(" ").replace(TIME_OF_DAY, "");
  const words = said.split(" ");
  const month = monthIn(words, setting.locale);
  const offset = month ? undefined : daysAhead(said, setting);
  if (offset !== undefined) return iso(Date.parse(setting.today) + offset * DAY_MS);
  const numbers = words.flatMap((word) => /^\d+/.exec(word) ?? []);
  const [year, oldMonth, oldDay] = earlier?.split("-") ?? [];
  const known = { year: setting.past ? year : undefined, month: Number(oldMonth), day: Number(oldDay) };
  const today = setting.today.split("-");
  for (const parts of readings(numbers, month, setting.locale)) {
    if (earlier || (parts.month && parts.day)) {
      const whole = { year: parts.year ?? known.year, month: parts.month ?? known.month, day: parts.day ?? known.day };
      const date = resolve(whole, setting);
      if (date) return date;
    } else if (parts.day && !setting.past && !words.some(isNumeral)) {
      // "The fifth" is the next one.
      const next = Number(today[1]) + Number(parts.day < Number(today[2]));
      return resolve({ month: ((next - 1) % 12) + 1, day: parts.day }, setting);
    }
  }
  return undefined;
}

function monthIn(words: string[], locale: string): number | undefined {
  const names = Array.from({ length: 12 }, (_, month) =>
    [locale, "en"].flatMap((each) =>
      (["long", "short"] as const).map((form) => wordsIn(named(Date.UTC(2000, month), each, { month: form }))[0]),
    ),
  );
  // "May I have the third of June" has a "may" in it, so the last counts.
  return words
    .map((word) => names.findIndex((forms) => forms.includes(word) && !isNumeral(word)) + 1)
    .findLast(Boolean);
}

function daysAhead(said: string, { locale, today, past }: DateSetting): number | undefined {
  const has = (phrase: string): boolean => ` ${said} `.includes(` ${wordsIn(phrase).join(" ")} `);
  const [, count, unit] = /\bin (\d+|a) (day|week)s?\b/.exec(said) ?? [];
  if (unit) return (Number(count) || 1) * (unit === "week" ? 7 : 1);
  if (has("day after tomorrow")) return 2;
  const relative = new Intl.RelativeTimeFormat(locale, { numeric: "auto" });
  const near = [2, 1, 0, -1].find((days) => has(relative.format(days, "day")));
  if (near !== undefined || /\d/.test(said)) return near;
  const week = [1, 2, 3, 4, 5, 6, 7].map((days) => (past ? -days : days));
  const days = week.find((each) => has(named(Date.parse(today) + each * DAY_MS, locale, { weekday: "long" })));
  return days && days + (has("week from") || has("after next") ? 7 : 0);
}

/** The ways to read the numbers, the likeliest first. */
function readings(numbers: string[], month: number | undefined, locale: string): Parts[] {
  const [first = "", ...rest] = numbers;
  const all = numbers.join("");
  if (month) {
    const onlyYear = all.length === 4 && Number(first) > 31;
    const splits = [
      [first, rest.join("")],
      [all.slice(0, 2), all.slice(2)],
      [numbers.at(-1), numbers.slice(0, -1).join("")],
    ];
    return onlyYear
      ? [{ month, year: all }]
      : splits.map(([day, year]) => ({ month, day: Number(day) || undefined, year: year || undefined }));
  }
  if (all.length <= 2 && numbers.length === 1) return [Number(all) > 31 ? { year: all } : { day: Number(all) }];
  if (/^(?:19|20)\d\d$/.test(all)) return [{ year: all }];
  if (first.length === 4 && numbers.length === 3)
    return [{ year: first, month: Number(rest[0]), day: Number(rest[1]) }];
  // A date may be keyed or said digit by digit, so its groups are tried first and then every other cut.
  const cuts = [
    [first.length, rest[0]?.length ?? 0],
    [2, 2],
    [1, 2],
    [2, 1],
    [1, 1],
  ];
  const dayFirst = /^\D*22/.test(named(Date.UTC(2000, 10, 22), locale, {}));
  return [dayFirst, !dayFirst].flatMap((isDayFirst) =>
    cuts.flatMap(([a = 0, b = 0]) => {
      const pair = [Number(all.slice(0, a)), Number(all.slice(a, a + b))];
      const [day, month] = isDayFirst ? pair : pair.reverse();
      return day && month ? { day, month, year: all.slice(a + b) || undefined } : [];
    }),
  );
}

function resolve({ year, month = 0, day = 0 }: Parts, { today, past }: DateSetting): string | undefined {
  const thisYear = Number(today.slice(0, 4));
  const direction = past ? -1 : 1;
  // A date of birth with no year is not whole.
  if (year === undefined ? past : !/^(?:19|20)?\d\d$/.test(year)) return undefined;
  const years = Array.from({ length: year ? 100 : 9 }, (_, distance) => thisYear + direction * distance);
  return (year?.length === 4 ? [Number(year)] : years.filter((each) => String(each).endsWith(year ?? "")))
    .map((each) => `${each}-${String(month).padStart(2, "0")}-${String(day).padStart(2, "0")}`)
    .find(
      (date) =>
        new Date(date).toJSON()?.startsWith(date) && (year?.length === 4 || (past ? date <= today : date >= today)),
    );
}
