/** Asking for one field of a tool's input, and reading the answer. */
import { isNumeral, withNumerals, wordsIn } from "../../details/numerals.ts";
import { spellingIn } from "../../details/symbols.ts";
import { isYes } from "../../text/acknowledgements.ts";
import { ENGLISH } from "../../text/languages/english.ts";
import { wordsOf } from "../../text/words.ts";

/** The parts of a JSON Schema that matter here. */
export interface Schema {
  type?: string | string[];
  enum?: unknown[];
  items?: unknown;
  required?: string[];
  properties?: Record<string, unknown>;
}

export interface Field {
  /** Its key, after those of the objects that hold it. */
  path: string[];
  schema: Schema;
}

/** `check_order` and `checkOrder` are both "check order". */
export function spokenName(name: string): string {
  return wordsOf(name.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, " ")).join(" ");
}

export function requiredFields({ required = [], properties = {} }: Schema, parent: string[] = []): Field[] {
  return required.flatMap((key) => {
    const [path, given] = [[...parent, key], Object(properties[key])];
    // A nullable field is a choice between its own schema and null.
    const schema: Schema = given.anyOf?.[0] ?? given;
    return schema.type === "object" ? requiredFields(schema, path) : { path, schema };
  });
}

const nameOf = ({ path }: Field): string => path.map(spokenName).join(" ");
const typeOf = ({ type }: Schema): string | undefined => [type].flat()[0]?.replace("integer", "number");

export function questionFor(field: Field): string {
  const [name, type] = [nameOf(field), typeOf(field.schema)];
  const choices = field.schema.enum?.map((choice) => spokenName(String(choice)));
  if (choices) return `What is the ${name}: ${new Intl.ListFormat("en", { type: "disjunction" }).format(choices)}?`;
  if (type === "boolean") return `${name.charAt(0).toUpperCase()}${name.slice(1)}: yes or no?`;
  const isPlural = /[^su]s$/.test(name);
  if (isPlural && type === "number") return `What is the number for ${name}?`;
  return `What ${isPlural ? "are" : "is"} the ${name}?`;
}

/** Undefined if the answer holds no value of the field's type. */
export function valueIn(answer: string, field: Field): unknown {
  const { schema } = field;
  const text = answer.trim().replace(/^(?:it['’]s|it is) |(?:,? please)?[.!?]*$/gi, "");
  const words = withNumerals(wordsIn(text), ENGLISH);
  if (words.length === 0) return undefined;
  if (schema.enum) {
    const holds = (choice: unknown): boolean =>
      ` ${words.join(" ")} `.includes(` ${withNumerals(wordsIn(spokenName(String(choice))), ENGLISH).join(" ")} `);
    return schema.enum.filter(holds).sort((a, b) => String(b).length - String(a).length)[0];
  }
  switch (typeOf(schema)) {
    case "boolean":
      return /^(?:no|nope|false)$/.test(words[0] as string) ? false : isYes(text, "en") || undefined;
    case "number":
      return numberIn(text, words);
    case "array": {
      const item = { ...field, schema: Object(schema.items) };
      const items = text.split(/,? and |, /).map((part) => valueIn(part, item));
      return items.includes(undefined) ? undefined : items;
    }
    default: {
      // A recognizer writes a code as words: "A seventeen".
      const isCode = /\b(?:id|code|number|reference)$/.test(nameOf(field)) && words.some(isNumeral);
      return isCode && !/^\S*\d\S*$/.test(text) ? spellingIn(text, ENGLISH).toUpperCase() : text;
    }
  }
}

function numberIn(text: string, words: string[]): number | undefined {
  const decimal = /-?\d*\.\d+|(?<!\w)-\d+/.exec(text.replaceAll(",", ""))?.[0];
  const said = /(?:minus )?\d+(?: \d+)*(?: point(?: \d+)+)?/.exec(words.join(" "))?.[0];
  const numeral = decimal ?? said?.replace("minus", "-").replace("point", ".").replaceAll(" ", "");
  return numeral === undefined ? undefined : Number(numeral);
}
