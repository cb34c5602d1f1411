import { type SelectHTMLAttributes, useMemo } from "react";
import { useEditorState } from "../../editor/context";
import { orderedSteps } from "../../model/draft";

interface StepSelectProps extends SelectHTMLAttributes<HTMLSelectElement> {
  except?: string;
  onChoose: (id: string) => void;
}

export function StepSelect({ except, onChoose, ...attributes }: StepSelectProps) {
  const draft = useEditorState((state) => state.draft);
  const options = useMemo(() => {
    const steps = orderedSteps(draft).filter(({ id }) => id !== except);
    const namesakes = Map.groupBy(steps, ({ name }) => name);
    return steps.map(({ id, name }) => (
      <option key={id} value={id}>
        {namesakes.get(name)?.length === 1 ? name : `${name} (${id})`}
      </option>
    ));
  }, [draft, except]);

  return (
    <select className="input" {...attributes} onChange={(event) => onChoose(event.target.value)}>
      <option value="">Choose a step</option>
      {options}
    </select>
  );
}
