import { Plus, X } from "lucide-react";
import { type FocusEvent, type KeyboardEvent, useId, useRef, useState } from "react";
import { api, errorMessage, type Schema } from "../api";
import { useTagUses } from "./useTagUses";

const MAX_SUGGESTIONS = 8;

interface TagsFieldProps {
  pipelineId: string;
  tags: string[];
  readOnly?: boolean;
  /** Called once a change has been stored. */
  onChange: (tags: string[]) => void;
}

/** A pipeline's tags, with those of other pipelines as suggestions. Each change is stored at once. */
export function TagsField({ pipelineId, tags, readOnly, onChange }: TagsFieldProps) {
  const id = useId();
  const input = useRef<HTMLInputElement>(null);
  const queue = useRef(Promise.resolve());
  const [text, setText] = useState("");
  const [error, setError] = useState<string>();
  const suggestions = useTagUses([])
    .filter(({ name }) => !tags.includes(name) && name.includes(text.trim().toLowerCase()))
    .slice(0, MAX_SUGGESTIONS);

  function store(changes: { add?: string[]; remove?: string[] }) {
    setError(undefined);
    // One at a time, so that the last answer is the latest.
    queue.current = queue.current.then(async () => {
      try {
        onChange((await api.patch<Schema<"Tags">>(`pipelines/${pipelineId}/tags`, changes)).tags);
      } catch (failure) {
        setError(errorMessage(failure));
        setText((typed) => typed || (changes.add?.join(", ") ?? ""));
      }
    });
  }

  function add(typed: string) {
    const names = typed.split(",").filter((name) => name.trim());
    setText("");
    if (names.length) store({ add: names });
  }

  function onKeyDown(event: KeyboardEvent) {
    if (event.key !== "Enter" && event.key !== ",") return;
    event.preventDefault();
    add(text);
  }

  function onBlur({ currentTarget, relatedTarget }: FocusEvent) {
    if (!currentTarget.contains(relatedTarget)) add(text);
  }

  if (readOnly && !tags.length) return null;
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: it only notes that the focus has left
    <div className="field" onBlur={onBlur}>
      <label className="field-label" htmlFor={id}>
        Tags
      </label>
      <div className="input tags-input">
        {tags.map((name) => (
          <span key={name} className="badge tag" data-tone="accent">
            <span className="truncate">{name}</span>
            {!readOnly && (
              <button
                type="button"
                aria-label={`Remove the tag ${name}`}
                onClick={() => {
                  store({ remove: [name] });
                  input.current?.focus();
                }}
              >
                <X />
              </button>
            )}
          </span>
        ))}
        <input
          id={id}
          ref={input}
          hidden={readOnly}
          value={text}
          placeholder="Type a tag, then Enter"
          autoComplete="off"
          data-remembered
          onChange={(event) => setText(event.target.value)}
          onKeyDown={onKeyDown}
        />
      </div>
      {error && (
        <p className="field-error" role="alert">
          {error}
        </p>
      )}
      {!readOnly && (
        <div className="tags tag-suggestions">
          {suggestions.map(({ name }) => (
            <button
              key={name}
              type="button"
              className="badge tag"
              aria-label={`Add the tag ${name}`}
              // Safari gives a button no focus, and leaving the field would add the typed part.
              onMouseDown={(event) => event.preventDefault()}
              onClick={() => {
                add(name);
                input.current?.focus();
              }}
            >
              <Plus />
              <span className="truncate">{name}</span>
            </button>
          ))}
        </div>
      )}
    </div>
  );
}
