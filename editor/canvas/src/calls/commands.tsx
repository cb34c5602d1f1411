import { Layers, SquareArrowOutUpRight } from "lucide-react";
import { can } from "../api";
import { offerUpgrade } from "../commands/upgrading";
import type { Command } from "../editor/extension";
import { isEditable, soleStep } from "../editor/state";
import { openChildOf } from "../runs/CalledRuns";
import { openDialog } from "../ui";
import { callOf, isCall } from "./call";
import { ExtractDialog } from "./ExtractDialog";
import { openCall } from "./visiting";

export const openCallCommand: Command = {
  id: "open-call",
  title: "Open the called pipeline",
  group: "Edit",
  icon: SquareArrowOutUpRight,
  enabled(state) {
    const step = soleStep(state);
    return isCall(step) && Boolean(callOf(step).pipeline);
  },
  run(editor) {
    const step = soleStep(editor.state);
    return step && (openChildOf(editor, step.id) || openCall(editor, step));
  },
};

export const extract: Command = {
  id: "extract",
  title: "Extract into a pipeline…",
  searchWords: ["sub-pipeline", "reuse", "call"],
  group: "Edit",
  icon: Layers,
  enabled: (state) =>
    isEditable(state) && state.selection.steps.size > 0 && can("pipelines.add_pipeline"),
  async run(editor) {
    const stepIds = [...editor.state.selection.steps];
    if (editor.state.draft.format < 2 && !(await offerUpgrade(editor, "Calls need format 2.")))
      return;
    await openDialog((close) => <ExtractDialog {...{ editor, stepIds }} onClose={close} />);
  },
};
