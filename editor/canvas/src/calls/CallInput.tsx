import { useState } from "react";
import { useEditor } from "../editor/context";
import type { EditOptions } from "../editor/editor";
import { Group } from "../inspector/controls/rows";
import { TemplateField } from "../inspector/templates/TemplateField";
import type { Fields, Step } from "../model/types";
import { isObject, withEntry, withoutEntry } from "../settings/entries";
import { callOf, changeCall, fieldsOf, inputText, inputValue } from "./call";

/** A field for each of the called version's inputs, or one template if it takes text. */
export function CallInput({ step, inputs }: { step: Step; inputs: Fields | null }) {
  const editor = useEditor();
  const { input, for_each } = callOf(step);
  const [prefersWhole, setPrefersWhole] = useState(false);
  const change = (value: unknown, options?: EditOptions) =>
    changeCall(editor, step, "change the input of", { input: value }, options);
  const fallback = for_each ? "the item" : "the work so far";
  const whole = (hint: string) => (
    <TemplateField
      label="Input"
      hideLabel={Boolean(inputs)}
      hint={hint}
      placeholder={for_each ? "{{ item }}" : "{{ work }}"}
      value={inputText(input)}
      onCommit={(text, options) =>
        change(text ? inputValue(text, isObject(input) ? "object" : "text") : null, options)
      }
    />
  );
  if (!inputs) return whole(`Left empty, it is ${fallback}.`);

  const showsFields = isObject(input) && !prefersWhole;
  const toggle = (
    <button
      type="button"
      className="btn btn-ghost btn-small"
      onClick={() => {
        setPrefersWhole(showsFields);
        if (!isObject(input)) change({});
        else if (showsFields && !Object.keys(input).length) change(null);
      }}
    >
      {showsFields ? "As one object" : "Field by field"}
    </button>
  );
  const fields = fieldsOf(inputs);
  const names = fields.map(({ name }) => name).join(", ");
  return (
    <Group label="Input" tools={toggle}>
      {showsFields
        ? fields.map(({ name, type, optional }) => (
            <TemplateField
              key={name}
              label={name}
              placeholder={optional ? `${type}, optional` : type}
              value={inputText(Object.hasOwn(input, name) ? input[name] : null)}
              onCommit={(text, options) =>
                change(
                  text ? withEntry(input, name, inputValue(text, type)) : withoutEntry(input, name),
                  options,
                )
              }
            />
          ))
        : whole(`An object with ${names}. Left empty, it is ${fallback}.`)}
    </Group>
  );
}
