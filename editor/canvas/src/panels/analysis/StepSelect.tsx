import { Search } from "lucide-react";
import { type HTMLAttributes, useMemo } from "react";
import { chooseStep } from "../../commands/prompts";
import { useEditor, useEditorState } from "../../editor/context";
import { orderedSteps } from "../../model/draft";
import { isGeneratedId } from "../../model/ids";

/** A longer list is slow to build, and nobody finds a step in it. */
const MOST_LISTED = 500;
const PLACEHOLDER = "Choose a step";

interface StepSelectProps extends HTMLAttributes<HTMLElement> {
  value: string;
  except?: string;
  onChoose: (id: string) => void;
}

export function StepSelect(props: StepSelectProps) {
  const many = useEditorState(({ draft }) => draft.steps.size > MOST_LISTED);
  return many ? <StepSearch {...props} /> : <StepList {...props} />;
}

function StepSearch({ value, except, onChoose, ...attributes }: StepSelectProps) {
  const editor = useEditor();
  const name = useEditorState(({ draft }) => draft.steps.get(value)?.name);

  async function search() {
    const id = await chooseStep(editor, PLACEHOLDER, except);
    if (id) onChoose(id);
  }

  return (
    <button type="button" className="input with-icon" {...attributes} onClick={search}>
      <Search size={16} />
      <span className="truncate">{name ?? PLACEHOLDER}</span>
    </button>
  );
}

function StepList({ except, onChoose, ...attributes }: StepSelectProps) {
  const draft = useEditorState((state) => state.draft);
  const options = useMemo(() => {
    const steps = orderedSteps(draft).filter(({ id }) => id !== except);
    const namesakes = Map.groupBy(steps, ({ name }) => name);
    return steps.map((step) => {
      const { id, name, step_type } = step;
      const alike = namesakes.get(name) ?? [];
      const difference = isGeneratedId(id, step_type) ? alike.indexOf(step) + 1 : id;
      return (
        <option key={id} value={id}>
          {alike.length === 1 ? name : `${name} (${difference})`}
        </option>
      );
    });
  }, [draft, except]);

  return (
    <select className="input" {...attributes} onChange={(event) => onChoose(event.target.value)}>
      <option value="">{PLACEHOLDER}</option>
      {options}
    </select>
  );
}
