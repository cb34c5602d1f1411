import { useEditorState } from "../../editor/context";
import { type Draft, edgesInto, stepName } from "../../model/draft";
import { reviseOf } from "../../model/outcomes";
import { regionsOf } from "../../model/regions";
import { counted } from "../../model/vocabulary";
import { type ControlProps, Group, Picker } from "./rows";

const DEFAULT_ROUNDS = 3;
const MAX_ROUNDS = 20;

const ROUNDS = Array.from(
  { length: MAX_ROUNDS },
  (_, index) => [String(index + 1), `up to ${counted(index + 1, "round")}`] as const,
);

/** The steps that lead to this one, the nearest first. No way back enters or leaves a branch. */
export function stepsBefore(draft: Draft, stepId: string): string[] {
  const found = new Set([stepId]);
  for (const id of found) for (const edge of edgesInto(draft, id)) found.add(edge.source_step_id);
  const { branchOf } = regionsOf(draft);
  return [...found].slice(1).filter((id) => branchOf.get(id) === branchOf.get(stepId));
}

export function ReviseControl({ step, setting, onChange }: ControlProps) {
  const shown = useEditorState((state) => state.shown);
  const revise = reviseOf(step, shown.format);
  const targets = new Map([["", "Do not go back"]]);
  for (const id of [...stepsBefore(shown, step.id), ...(revise ? [revise.step] : [])])
    targets.set(id, shown.steps.has(id) ? `Back to ${stepName(shown, id)}` : "A deleted step");
  targets.set(step.id, "Try this step again");

  return (
    <Group label={setting.label} hint={setting.help}>
      <Picker
        label="Step to go back to"
        value={revise?.step ?? ""}
        options={targets}
        onChange={(id) =>
          onChange(id ? { step: id, rounds: revise?.rounds ?? DEFAULT_ROUNDS } : null)
        }
      />
      {revise && (
        <Picker
          label="Rounds"
          value={String(revise.rounds)}
          options={ROUNDS}
          onChange={(rounds) => onChange({ ...revise, rounds: Number(rounds) })}
        />
      )}
    </Group>
  );
}
