import { type ReactNode, useEffect, useId } from "react";
import { useVoice } from "../../react/index.ts";
import { usePreference } from "../../react/use-preference.ts";

interface SelectFieldProps<Value> {
  label: string;
  options: [value: Value, name: string][];
  value: Value;
  choose(value: Value): void;
}

export function SelectField<Value extends string>(props: SelectFieldProps<Value>): ReactNode {
  const { label, options, value, choose } = props;
  const id = useId();
  return (
    <div className="choice">
      <label htmlFor={id}>{label}</label>
      <select id={id} value={value} onChange={(event) => choose(event.currentTarget.value as Value)}>
        {options.map(([option, name]) => (
          <option key={option} value={option}>
            {name}
          </option>
        ))}
      </select>
    </div>
  );
}

const FLITE_VOICES = new Map([
  ["awb", "Scottish man"],
  ["rms", "American man"],
  ["slt", "American woman"],
  ["kal16", "Robot"],
  ["kal", "Robot, muffled"],
]);

/** Most services give their voices first names, as in "luna" and "aura-2-luna-en". */
function voiceName(id: string): string {
  const name = id.replace(/^aura-(?:2-)?([a-z]+)-en$/, "$1");
  return FLITE_VOICES.get(id) ?? name.replace(/^[a-z](?=[a-z]+$)/, (first) => first.toUpperCase());
}

function languageName(tag: string): string {
  try {
    return new Intl.DisplayNames(["en"], { type: "language" }).of(tag) ?? tag;
  } catch {
    // Not a language tag, but a service's own word for a set of them.
    return tag;
  }
}

const SETTINGS = {
  language: { label: "Language", list: "languages", nameOf: languageName },
  voice: { label: "Voice", list: "voices", nameOf: voiceName },
} as const;

/** One of the languages or voices that the server offers. Nothing, if it offers none. */
export function SettingSelect({ setting }: { setting: "language" | "voice" }): ReactNode {
  const { choices, settings, configure } = useVoice();
  const { label, list, nameOf } = SETTINGS[setting];
  const offered = choices[list];
  const [preferred, prefer] = usePreference(setting, offered && ["", ...offered]);

  useEffect(() => {
    if (preferred !== undefined) configure({ [setting]: preferred });
  }, [configure, setting, preferred]);

  if (!offered?.length) return null;
  const value = preferred ?? settings[setting] ?? "";
  const options = offered.map((id): [string, string] => [id, nameOf(id)]);
  return <SelectField label={label} options={[["", "Default"], ...options]} value={value} choose={prefer} />;
}
