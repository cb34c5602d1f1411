import { expect, test } from "vitest";
import { frameAround } from "../annotations/boxes";
import { insertFragment, selectedFragment } from "../commands/inserting";
import { addStep, connectSteps, deleteSelection, mend } from "../editor/actions";
import { soleStep } from "../editor/state";
import { stepsBefore } from "../inspector/controls/Revise";
import { retype } from "../inspector/retype";
import { type Box, overlap, stepBox } from "../layout/geometry";
import { documentOf, edgesFrom, stepName } from "../model/draft";
import { move } from "../model/recipes";
import { type Region, regionsOf, stepsIn } from "../model/regions";
import type { Step } from "../model/types";
import { NESTED } from "../testing/forks";
import { Dice, edge, step } from "../testing/samples";
import { ScriptedTab } from "../testing/scripted";
import { framesOf } from "./frames";

const open = () => new ScriptedTab().connect(NESTED).editor;
type Editor = ReturnType<typeof open>;

const added = ({ state }: Editor) => (soleStep(state) as Step).id;
const routes = ({ state: { draft } }: Editor, id: string) =>
  edgesFrom(draft, id).map((edge) => `${edge.condition} ${stepName(draft, edge.target_step_id)}`);

function changeType(editor: Editor, id: string, type: string) {
  editor.edit("retype", retype(editor.state, editor.state.draft.steps.get(id) as Step, type));
}

test("a fork that is put into an edge brings its join, and one undo takes both away", () => {
  const editor = open();
  const before = documentOf(editor.state.draft);
  addStep(editor, "fork", { within: editor.state.draft.edges.get("all-done") });
  const region = regionsOf(editor.state.draft).byEnd.get(added(editor));
  expect(routes(editor, "all")).toEqual(["on_pass fork"]);
  expect(routes(editor, added(editor))).toEqual(["always join"]);
  expect(routes(editor, region?.joinId ?? "")).toEqual(["on_pass done"]);
  editor.travel("undo");
  expect(documentOf(editor.state.draft)).toEqual(before);
});

test("the first branch takes the place of the empty one, whether it is added or drawn", () => {
  const editor = open();
  addStep(editor, "fork", { position: { x: 0, y: 2000 } });
  const fork = added(editor);
  addStep(editor, "lambda");
  expect(routes(editor, fork)).toEqual(["always lambda"]);
  expect(routes(editor, added(editor))).toEqual(["on_pass join"]);
  editor.travel("undo");
  connectSteps(editor, fork, "start", { condition: "on_fail" });
  expect(routes(editor, fork)).toEqual(["always start"]);
});

test("a step after a branch's last one is put before the join, and one for a fail leads there too", () => {
  const editor = open();
  addStep(editor, "lambda", { after: { stepId: "b" } });
  expect(routes(editor, added(editor))).toEqual(["on_pass both"]);
  addStep(editor, "agent", { after: { stepId: "b", exit: { condition: "on_fail" } } });
  expect(routes(editor, added(editor))).toEqual(["on_pass both"]);
  expect(routes(editor, "b")).toEqual(["on_pass lambda", "on_fail agent"]);
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])(
  "steps added in regions stay in them, and cover nothing (seed %d)",
  (seed) => {
    const [editor, dice] = [open(), new Dice(seed)];
    for (let count = 0; count < 15; count++) {
      const stepId = dice.among(["outer", ...regionsOf(editor.state.draft).branchOf.keys()]);
      addStep(editor, dice.among(["fork", "lambda"]), { after: { stepId } });
      const { draft, positions } = editor.state;
      const regions = regionsOf(draft);
      expect(regions.branchOf.has(added(editor))).toBe(true);
      for (const [region, frame] of framesOf(regions, positions)) {
        const inFrame = [...positions].filter(([, place]) => overlap(frame, stepBox(place)));
        expect(inFrame.map(([id]) => id).sort()).toEqual(stepsIn(region).sort());
      }
      const boxes = [...positions.values()].map(stepBox);
      expect(boxes.filter((a) => boxes.some((b) => a !== b && overlap(a, b)))).toEqual([]);
    }
  },
);

test("deleting either end deletes the other, and keeps the steps between them", () => {
  const editor = open();
  editor.select(["both"]);
  deleteSelection(editor);
  expect(editor.state.draft.stepOrder).toEqual(["start", "outer", "a", "b", "c", "all", "done"]);
});

test("a copy of a fork is a whole region with a join of its own", async () => {
  const editor = open();
  editor.select(["inner"]);
  await insertFragment(editor, "duplicate", selectedFragment(editor));
  const { draft, selection } = editor.state;
  const copy = regionsOf(draft).all.find(({ forkId }) => selection.steps.has(forkId));
  expect(copy && new Set(stepsIn(copy))).toEqual(selection.steps);
  expect(selection.steps.size).toBe(4);
});

test("a step that becomes a fork hands its edges to its join, and gets them back", () => {
  const editor = open();
  changeType(editor, "a", "fork");
  expect(routes(editor, "a")).toEqual(["always join"]);
  expect(regionsOf(editor.state.draft).byEnd.get("a")?.depth).toBe(1);
  changeType(editor, "a", "agent");
  expect(routes(editor, "a")).toEqual(["on_pass all"]);
  expect(editor.state.draft.stepOrder).toEqual(NESTED.steps.map(({ id }) => id));

  changeType(editor, "inner", "gate");
  expect([routes(editor, "b"), routes(editor, "c")]).toEqual([["on_pass all"], ["on_pass all"]]);
});

test("a remedy that puts a fork round steps lays them out, and one undo takes it all back", () => {
  const editor = open();
  const before = documentOf(editor.state.draft);
  const ops = [
    {
      op: "add_step",
      step: step("f", { step_type: "fork", config: { join: "j" }, position: null }),
    },
    { op: "add_step", step: step("j", { step_type: "join", position: null }) },
    { op: "update_edge", id: "start-outer", changes: { source_step_id: "j" } },
    { op: "add_edge", edge: edge("f", "start") },
    { op: "add_edge", edge: edge("start", "j") },
  ];
  mend(editor, { label: "Run these side by side", ops });
  const [fork = 0, inside = 0, join = 0] = ["f", "start", "j"].map(
    (id) => editor.state.draft.steps.get(id)?.position?.x,
  );
  expect([inside > fork, join > inside]).toEqual([true, true]);
  editor.travel("undo");
  expect(documentOf(editor.state.draft)).toEqual(before);
});

test("a step put into an edge that wraps to the next row covers neither end", () => {
  const editor = open();
  editor.edit("wrap", move([["done", { x: 0, y: 800 }]]));
  addStep(editor, "gate", { within: editor.state.draft.edges.get("all-done") });
  expect(editor.state.positions.get(added(editor))).toEqual({ x: 6 * 304, y: 0 });
});

test("a step may go back only to steps of its own branch, or like it of none", () => {
  const { draft } = open().state;
  expect(stepsBefore(draft, "done")).toEqual(["all", "outer", "start"]);
  expect(stepsBefore(draft, "both")).toEqual(["inner"]);
  expect(stepsBefore(draft, "b")).toEqual([]);
});

test("a frame that grows pushes notes and whole groups out of its way", () => {
  const editor = open();
  const note = { id: "n", text: "", width: 240, height: 80, color: "yellow" } as const;
  editor.edit("annotate", [
    { op: "add_step", step: step("near", { position: { x: 608, y: 560 } }) },
    { op: "add_step", step: step("far", { position: { x: 2400, y: 520 } }) },
    { op: "add_group", group: { id: "g", name: "G", step_ids: ["far", "near"], collapsed: false } },
    { op: "add_note", note: { ...note, position: { x: 320, y: 470 } } },
  ]);
  addStep(editor, "agent", { after: { stepId: "outer" } });
  const { draft, positions, folded } = editor.state;
  const others = [...folded.notes.values(), ...folded.frames.values()];
  expect(others).toHaveLength(2);
  for (const frame of framesOf(regionsOf(draft), positions).values())
    expect(others.filter((box) => overlap(frame, box))).toEqual([]);
  const [near = 0, far = 0] = ["near", "far"].map((id) => positions.get(id)?.y);
  expect(near - far).toBe(40);
});

test("a group round a fork has its title above the fork's", () => {
  const editor = open();
  const step_ids = ["b", "both", "c", "inner"];
  editor.edit("group", [
    { op: "add_group", group: { id: "g", name: "G", step_ids, collapsed: false } },
  ]);
  const { draft, positions, folded } = editor.state;
  const regions = regionsOf(draft);
  const inner = framesOf(regions, positions).get(regions.byEnd.get("inner") as Region) as Box;
  expect(folded.frames.get("g")).toEqual(frameAround(inner));
});
