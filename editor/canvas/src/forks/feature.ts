import { GitFork, SquareDashed } from "lucide-react";
import type { Command, Feature } from "../editor/extension";
import { type EditorState, isEditable, soleStep } from "../editor/state";
import { regionsOf, stepsIn } from "../model/regions";
import { addBranch } from "./actions";
import { RegionFrames } from "./RegionFrames";
import "./forks.css";

/** The innermost region that the selected step is an end of, or is in. */
function selectedRegion(state: EditorState) {
  const id = soleStep(state)?.id ?? "";
  const { byEnd, branchOf } = regionsOf(state.shown);
  return byEnd.get(id) ?? branchOf.get(id)?.region;
}

const branch: Command = {
  id: "add-branch",
  title: "Add a branch…",
  group: "Build",
  icon: GitFork,
  enabled: (state) => isEditable(state) && selectedRegion(state) !== undefined,
  run(editor) {
    const region = selectedRegion(editor.state);
    return region && addBranch(editor, region.forkId);
  },
};

const selectRegion: Command = {
  id: "select-region",
  title: "Select the fork with its branches",
  group: "Edit",
  icon: SquareDashed,
  enabled: (state) => selectedRegion(state) !== undefined,
  run(editor) {
    const region = selectedRegion(editor.state);
    if (region) editor.select(stepsIn(region));
  },
};

export const feature: Feature = { commands: [branch, selectRegion], Backdrop: RegionFrames };
