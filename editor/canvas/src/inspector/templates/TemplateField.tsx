import { Maximize2 } from "lucide-react";
import { useMemo, useRef, useState } from "react";
import { CodeEditor, type CodeEditorHandle } from "../../code";
import { Dialog, Field } from "../../ui";
import { type StoredTextOptions, useStoredText } from "../useStoredText";
import { InsertVariable } from "./InsertVariable";
import { Preview } from "./Preview";
import { hasLiquid, useProblems } from "./requests";
import { useStepScope } from "./scope";

interface TemplateFieldProps extends StoredTextOptions {
  hint?: string;
  placeholder?: string;
  hideLabel?: boolean;
  isCondition?: boolean;
}

/** The stored text and the server's view of it, as the props of a field and of its editor. */
function useTemplate(props: TemplateFieldProps) {
  const { label, hint, hideLabel, placeholder, isCondition } = props;
  const { control, error, change, finish } = useStoredText(props);
  const { variables, nameFor } = useStepScope();
  const context = useMemo(
    () => ({ variables, nameFor, isCondition }),
    [variables, nameFor, isCondition],
  );
  const template = { text: control.value, isCondition };
  const { problems, message } = useProblems(template);
  return {
    template,
    field: { label, hint, hideLabel, error: error ?? message },
    editor: {
      ...control,
      ...{ label, placeholder, problems, onChange: change, onBlur: finish },
      language: "liquid" as const,
      template: context,
    },
  };
}

/** A template of one line, such as a path. Once it has been visited, its preview is below it. */
export function TemplateField(props: TemplateFieldProps) {
  const { template, field, editor } = useTemplate(props);
  const handle = useRef<CodeEditorHandle>(null);
  const [isVisited, setVisited] = useState(false);
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: it only notes that the field was visited
    <div className="template-line" onFocus={() => setVisited(true)}>
      <Field {...field}>
        <CodeEditor {...editor} ref={handle} rows={1} />
      </Field>
      <InsertVariable into={handle} iconFor={props.label} />
      {isVisited && hasLiquid(template) && !field.error && <Preview template={template} quiet />}
    </div>
  );
}

/** A template of many lines, such as a prompt. */
export function LongTemplateField(props: TemplateFieldProps) {
  const { template, field, editor } = useTemplate(props);
  const small = useRef<CodeEditorHandle>(null);
  const large = useRef<CodeEditorHandle>(null);
  const [isLarge, setLarge] = useState(false);
  const [showsPreview, setShowsPreview] = useState(false);
  const close = () => setLarge(false);
  return (
    <div className="template-text">
      <Field {...field}>
        <CodeEditor {...editor} ref={small} rows={6} />
      </Field>
      <div className="field-tools">
        <InsertVariable into={small} />
        <button
          type="button"
          className="btn btn-ghost btn-small btn-icon"
          aria-label={`Open larger: ${props.label}`}
          title="Open larger"
          onClick={() => setLarge(true)}
        >
          <Maximize2 />
        </button>
      </div>
      {hasLiquid(template) && (
        <details
          className="fold"
          open={showsPreview}
          onToggle={({ currentTarget }) => setShowsPreview(currentTarget.open)}
        >
          <summary>Preview</summary>
          {showsPreview && <Preview template={template} />}
        </details>
      )}
      {isLarge && (
        <Dialog title={props.label} onClose={close}>
          <div className="template-large" data-remembered>
            <div className="template-text">
              <Field {...field} label="Template">
                <CodeEditor {...editor} ref={large} rows={18} />
              </Field>
              <div className="field-tools">
                <InsertVariable into={large} />
              </div>
            </div>
            <div className="field">
              <h3 className="field-label">Preview</h3>
              <Preview template={template} />
            </div>
          </div>
          <div className="dialog-actions">
            <button type="button" className="btn btn-primary" onClick={close}>
              Done
            </button>
          </div>
        </Dialog>
      )}
    </div>
  );
}
