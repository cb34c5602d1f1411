import {
  type AriaAttributes,
  type Ref,
  useEffect,
  useEffectEvent,
  useImperativeHandle,
  useLayoutEffect,
  useMemo,
  useRef,
  useState,
} from "react";
import { flushSync } from "react-dom";
import type { CodeView } from "./CodeView";
import type { CodeOptions, Problem, Variable } from "./types";

export interface CodeEditorHandle {
  insertVariable(variable: Variable): void;
}

interface CodeEditorProps extends Omit<CodeOptions, "attributes" | "rows">, AriaAttributes {
  value: string;
  onChange(value: string): void;
  label: string;
  rows?: number;
  id?: string;
  /** Its name in a form's data. */
  name?: string;
  /** Underlined. They must be about `value`. */
  problems?: readonly Problem[];
  onBlur?(): void;
  ref?: Ref<CodeEditorHandle>;
}

let loaded: typeof CodeView | undefined;

function useCodeView(): typeof CodeView | undefined {
  const [View, setView] = useState(() => loaded);
  useEffect(() => {
    import("./CodeView").then(
      (module) => {
        loaded = module.CodeView;
        setView(() => loaded);
      },
      () => {}, // Offline, the text area stays.
    );
  }, []);
  return View;
}

/** A field for a script or a template. It is a plain text area until CodeMirror has been fetched. */
export function CodeEditor(props: CodeEditorProps) {
  const { value, onChange, label, id, name, problems, onBlur, ref } = props;
  const { language, rows = 8, placeholder, readOnly, template } = props;
  const { "aria-describedby": describedBy, "aria-invalid": invalid } = props;
  const View = useCodeView();
  const parent = useRef<HTMLDivElement>(null);
  const textArea = useRef<HTMLTextAreaElement>(null);
  const formValue = useRef<HTMLInputElement>(null);
  const [code, setCode] = useState<CodeView>();

  const options = useMemo((): CodeOptions => {
    const attributes = {
      "aria-label": label,
      ...(id && { id }),
      ...(describedBy && { "aria-describedby": describedBy }),
      ...(invalid && { "aria-invalid": "true" }),
    };
    return { language, rows, placeholder, readOnly, template, attributes };
  }, [language, rows, placeholder, readOnly, template, label, id, describedBy, invalid]);

  const changed = useEffectEvent((text: string) => {
    // As any field does, so that a dialog asks before it discards the text.
    formValue.current?.dispatchEvent(new Event("beforeinput", { bubbles: true }));
    // A later render with an older value would take back what has been typed since.
    flushSync(() => onChange(text));
  });

  const create = useEffectEvent((Editor: typeof CodeView, host: Element) => {
    const created = new Editor(host, value, options, (text) => changed(text));
    const area = textArea.current;
    if (area && area === document.activeElement) {
      created.select(area.selectionStart, area.selectionEnd);
      created.view.focus();
    } else if (template) created.select(value.length);
    return created;
  });

  useLayoutEffect(() => {
    if (!View || !parent.current) return;
    const created = create(View, parent.current);
    setCode(created);
    return () => created.view.destroy();
  }, [View]);
  useLayoutEffect(() => code?.configure(options), [code, options]);
  // Also when `value` is the same, since its owner may have turned a change down.
  useLayoutEffect(() => code?.setText(value));
  useLayoutEffect(() => problems && code?.underline(problems), [code, problems]);

  useImperativeHandle(ref, () => ({
    insertVariable(variable) {
      if (code) return code.insertVariable(variable);
      const { path, optional } = variable;
      const output = optional ? `{{ ${path} | default: "" }}` : `{{ ${path} }}`;
      const at = textArea.current?.selectionStart ?? value.length;
      onChange(value.slice(0, at) + (template?.isCondition ? path : output) + value.slice(at));
    },
  }));

  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: it only hears the editor being left
    <div className="code-editor" onBlur={onBlur}>
      <div ref={parent} />
      {!code && (
        <textarea
          {...options.attributes}
          {...{ value, rows, placeholder, readOnly }}
          ref={textArea}
          className={language === "liquid" ? "input" : "input mono"}
          spellCheck={false}
          onChange={(event) => onChange(event.target.value)}
        />
      )}
      <input ref={formValue} type="hidden" name={name} value={value} />
    </div>
  );
}
