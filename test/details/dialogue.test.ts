import { expect, test } from "vitest";
import { nextStep, PHRASES } from "../../src/details/dialogue.ts";
import { wordsFor } from "../../src/text/languages/index.ts";

/** Says each line in turn, on Monday 21 December 2026, and returns the last step. */
async function talk(kind, lines, { locale = "en", ...more } = {}) {
  const setting = { kind, locale, words: wordsFor(locale), today: "2026-12-21", past: false, confirm: true };
  const question = { ...setting, phrases: PHRASES, accept: async (value) => value, ...more };
  let step = { progress: { misses: 0 } };
  for (const line of [lines].flat()) step = await nextStep(question, step.progress, line, "What is it?");
  return step;
}
const heard = async (...args) => {
  const step = await talk(...args);
  return step.progress?.proposed ?? step.value ?? step.say ?? step.type;
};

test.each([
  ["phone", "It's double five five, oh one oh, triple two three.", "5550102223"],
  ["phone", "(555) 010-2223", "5550102223"],
  ["phone", "eight hundred five five five twelve hundred", "8005551200"],
  ["phone", "um, plus four four, twenty, seventy nine forty six, double oh, double 18", "+4420794600118"],
  ["phone", "five five five oh one oh two two two three, no, nine", "5550102229"],
  ["phone", "five five four, sorry, five, oh one oh, two two two three", "5550102223"],
  ["phone", "five five, no wait, four one two five five five oh one oh oh", "4125550100"],
  ["phone", "five five five to one two for one six seven. Is that enough?", "5552124167"],
  ["phone", "٥٥٥ ٠١٠ ٢٢٢٣", "5550102223"],
  ["phone", ["my number is five five five", "oh one oh", "two two two three"], "5550102223"],
  ["phone", ["five five five", "five five five oh one oh two two two three"], "5550102223"],
  ["code", "B as in boy, P for Peter, seven, double X, twenty one", "BP7XX21"],
  ["code", "alpha zulu five hundred and six", "AZ506"],
  ["code", "It's NXF-896.", "NXF896"],
  ["code", "Hmm, Ake42.", "AKE42"],
  ["code", "Kxt, then nine one.", "KXT91"],
  ["spelling", "Smythe, that's S-M-Y-T-H-E.", "Smythe"],
  ["spelling", "O apostrophe B R I E N", "O'Brien"],
  ["spelling", "L, double E, hyphen, double you, you", "Lee-Wu"],
  ["spelling", "D as in bravo, R, O, W, M, sorry, N", "Brown"],
  ["spelling", "My name is Okafor.", "Okafor"],
  ["email", "sam dot lee at example dot co dot uk", "sam.lee@example.co.uk"],
  ["email", "It's S, A, M underscore forty two at example.com.", "sam_42@example.com"],
  ["email", "My email is Sam.Lee+x@Example.com.", "sam.lee+x@example.com"],
  ["email", "sam lee@example.com", "samlee@example.com"],
  ["email", "sam at example dot com, no, dot org", "sam@example.org"],
  ["email", ["sam dot lee", "at example dot com"], "sam.lee@example.com"],
  ["date", "the day after tomorrow", "2026-12-23"],
  ["date", "Can I come on Monday at 3 pm?", "2026-12-28"],
  ["date", "January twenty first", "2027-01-21"],
  ["date", "the third of March, no, the fourth", "2027-03-04"],
  ["date", "Tuesday the fifth", "2027-01-05"],
  ["date", "February 29th", "2028-02-29"],
  ["date", "3/4", "2027-03-04"],
  ["date", "2027-02-01", "2027-02-01"],
  [
    "address",
    "I live at one twenty West Eighty Fifth Street, Springfield, oh one one oh three",
    "120 West 85th Street Springfield 01103",
  ],
  ["address", "It's 10 Elm Road, Leeds, LS1 4AB.", "10 Elm Road Leeds LS1 4AB"],
])("%s: %s", async (kind, lines, value) => {
  expect(await heard(kind, lines)).toBe(value);
});

test.each([
  ["date", "3/4", { locale: "en-GB" }, "2027-04-03"],
  ["date", "el 3 de marzo", { locale: "es" }, "2027-03-03"],
  ["date", "übermorgen", { locale: "de" }, "2026-12-23"],
  ["date", "June ninth nineteen eighty four", { past: true }, "1984-06-09"],
  ["date", "seven, fourteen, two thousand three", { past: true }, "2003-07-14"],
  ["date", "07141999", { past: true }, "1999-07-14"],
  ["date", "eleven two oh five", { past: true }, "2005-11-02"],
  ["digits", "cuatro cero dos uno", { locale: "es", length: 4 }, "4021"],
  ["digits", ["four oh", "two one"], { length: 4 }, "4021"],
])("%s: %s, with %o", async (kind, lines, setting, value) => {
  expect(await heard(kind, lines, setting)).toBe(value);
});

const FIRST = {
  phone: "555 010 2223",
  spelling: "S M I T H",
  email: "sam@example.com",
  date: "March 3rd",
  address: "12 Elm Road 01103",
};

test.each([
  ["phone", "No, nine.", "5550102229"],
  ["phone", "No, it's nine, not one.", "5550902223"],
  ["phone", "Not three, but eight.", "5550102228"],
  ["phone", "No, oh one five.", "5550152223"],
  ["phone", "The last four are one two three four.", "5550101234"],
  ["phone", "No, the area code is four one two.", "4120102223"],
  ["phone", "Almost, the second digit is a six.", "5650102223"],
  ["phone", "No, 412 555 0100.", "4125550100"],
  ["spelling", "No, Y instead of I.", "Smyth"],
  ["spelling", "No, S M Y T H E.", "Smythe"],
  ["email", "No, at example dot org.", "sam@example.org"],
  ["email", "No, P, not S.", "pam@example.com"],
  ["date", "No, the thirteenth.", "2027-03-13"],
  ["date", "April, not March.", "2027-04-03"],
  ["address", "No, it's twenty.", "20 Elm Road 01103"],
  ["address", "Oak, not Elm.", "12 Oak Road 01103"],
])("a %s is corrected by: %s", async (kind, answer, value) => {
  expect(await talk(kind, [FIRST[kind], answer])).toMatchObject({ type: "ask", progress: { proposed: value } });
  expect(await talk(kind, [FIRST[kind], answer, "Yes, that's right."])).toEqual({ type: "collected", value });
});

test.each([
  ["phone", "That's 5 5 5, 0 1 0, 2 2 2 3. Is that right?"],
  ["spelling", "That's S M I T H. Is that right?"],
  ["email", "That's S A M, at example dot com. Is that right?"],
  ["date", "That's Wednesday, March 3. Is that right?"],
  ["address", "That's 12 Elm Road 0 1 1 0 3. Is that right?"],
])("a %s is read back", async (kind, say) => {
  expect((await talk(kind, FIRST[kind])).say).toBe(say);
});

test.each(Object.keys(FIRST))(
  "asked for a %s, a caller can decline, change the subject, or take their time",
  async (kind) => {
    const outcome = async (...lines) => talk(kind, lines).then(({ type, say }) => say ?? type);
    expect(await outcome("I'd rather not say.")).toBe("declined");
    expect(await outcome("No, thanks.")).toBe("declined");
    expect(await outcome("What time do you close?")).toBe("changed_subject");
    expect(await outcome("I want to speak to someone, one of your people.")).toBe("changed_subject");
    expect(await outcome(FIRST[kind], "Where can I park?")).toBe("changed_subject");
    expect(await outcome("Hold on, let me check.")).toBe(PHRASES.waiting);
    expect(await outcome("Sorry?")).toBe("What is it?");
    expect(await outcome(FIRST[kind], "No, that's not right.")).toBe(PHRASES.wrong);
    expect(await outcome(FIRST[kind], "No.", FIRST[kind], "No.", FIRST[kind], "No.")).toBe("failed");
  },
);

test.each([
  ["date", "February thirtieth", PHRASES.again],
  ["digits", "one two three four five", PHRASES.invalid],
])("a %s that cannot be is asked for again: %s", async (kind, line, say) => {
  expect(await heard(kind, line, { length: kind === "digits" ? 4 : undefined })).toBe(say);
});

test("an email's correction that fits nowhere is asked for again", async () => {
  expect(await heard("email", ["sam@example.com", "No, it ends in example dot org."])).toBe(PHRASES.wrong);
});
