import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { insertFragment } from "../commands/inserting";
import { overlap, stepBox } from "../layout/geometry";
import { EMPTY_DRAFT } from "../model/draft";
import { connect, move, remove } from "../model/recipes";
import { stepTypes } from "../model/stepTypes";
import type { AppliedMessage, Op, StepType } from "../model/types";
import { documentWith, edge, FAN, step } from "../testing/samples";
import { renaming, ScriptedTab } from "../testing/scripted";
import { addStep, connectSteps, type Placement } from "./actions";
import type { Editor } from "./editor";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function after(ops: Op[]): ScriptedTab {
  const tab = new ScriptedTab().connect();
  tab.editor.edit("do it", ops);
  tab.acknowledge();
  return tab;
}

describe("undo", () => {
  it("takes back my edit and not a colleague's later one", () => {
    const tab = after(renaming("a", "Mine"));
    tab.apply(renaming("b", "Theirs"));
    tab.editor.travel("undo");
    expect([tab.nameOf("a"), tab.nameOf("b"), tab.state.undoLabel]).toEqual(["a", "Theirs", null]);
  });

  it("takes back a whole gesture", () => {
    const tab = new ScriptedTab().connect();
    for (const name of ["N", "Ne", "New"]) tab.rename("a", name, "typing");
    tab.editor.travel("undo");
    expect([tab.nameOf("a"), tab.state.undoLabel]).toEqual(["a", null]);
    tab.editor.travel("redo");
    expect(tab.nameOf("a")).toBe("New");
  });

  it("still takes back a gesture whose last edit was refused", () => {
    const tab = new ScriptedTab().connect();
    tab.rename("a", "Fine", "typing");
    tab.acknowledge();
    tab.rename("a", "Too long", "typing");
    tab.reject("too long");
    tab.editor.travel("undo");
    expect(tab.nameOf("a")).toBe("a");
  });

  it("has nothing to take back of a refused edit", () => {
    const tab = new ScriptedTab().connect();
    tab.rename("a", "Refused");
    tab.reject("no");
    expect(tab.state.undoLabel).toBeNull();
  });

  const adding: Op[] = [{ op: "add_step", step: step("x") }];

  it.each([
    ["deleted the step", renaming("a", "Mine"), remove(["a"], [])],
    ["changed the same field", renaming("a", "Mine"), renaming("a", "Theirs")],
    ["built on the step", adding, [connect(EMPTY_DRAFT, "d", "x", { condition: "always" })]],
    ["deleted the other end of an edge", remove(["c"], []), remove(["d"], [])],
  ])("says so and changes nothing when a colleague has %s", (_, mine, theirs) => {
    const tab = after(mine);
    tab.apply(theirs);
    const { draft } = tab.state;
    tab.editor.travel("undo");
    expect(tab.state.draft).toBe(draft);
    expect(tab.state.notices).toMatchObject([{ title: "Could not undo “do it”" }]);
  });

  it("is not blocked by a colleague's move", () => {
    const tab = after(adding);
    tab.apply(move([["x", { x: 8, y: 8 }]]));
    tab.editor.travel("undo");
    expect(tab.nameOf("x")).toBeUndefined();
  });

  it("is not blocked by the server's having tidied the value", () => {
    const timeout = (text: string): Op[] => [
      { op: "update_step", id: "a", changes: { "config.timeout": text } },
    ];
    const tab = new ScriptedTab().connect();
    tab.editor.edit("change the timeout", timeout("5 m"));
    tab.apply(timeout("5m"), tab.lastEdit.id);
    tab.editor.travel("undo");
    expect([tab.state.draft.steps.get("a")?.config, tab.state.notices]).toEqual([{}, []]);
  });

  it("brings a deleted step back with what a colleague did to it just before", () => {
    const tab = new ScriptedTab().connect();
    tab.editor.edit("delete", remove(["b"], []));
    tab.apply([...renaming("b", "Theirs"), { op: "add_edge", edge: edge("b", "d") }]);
    tab.acknowledge();
    tab.editor.travel("undo");
    expect([tab.nameOf("b"), tab.state.draft.outgoing.get("b")]).toEqual(["Theirs", ["b-d"]]);
  });

  it("takes back the places that were stored along with an edit, and moves nothing", () => {
    const tab = new ScriptedTab().connect(documentWith([step("a", { position: null })]));
    const { draft, positions } = tab.state;
    tab.rename("a", "Mine");
    tab.acknowledge();
    tab.editor.travel("undo");
    expect([tab.state.draft, tab.state.positions]).toEqual([draft, positions]);
  });

  it("leaves those places once a colleague has worked among them", () => {
    const tab = new ScriptedTab().connect(documentWith([step("a", { position: null })]));
    tab.rename("a", "Mine");
    tab.acknowledge();
    tab.apply(adding);
    tab.editor.travel("undo");
    expect(tab.lastEdit.ops).toEqual(renaming("a", "a"));
  });

  const restored = (id: string, revision: number): AppliedMessage => ({
    type: "applied",
    id,
    revision,
    ops: renaming("a", "Restored"),
    verdict: { valid: true, violation: null },
    author: "designer",
    saved_revision: null,
  });

  it("covers an edit that the server made on request", async () => {
    const tab = new ScriptedTab().connect();
    await tab.editor.adopt("restore", async (id) => restored(id, 1));
    expect(tab.nameOf("a")).toBe("Restored");
    tab.editor.travel("undo");
    expect(tab.nameOf("a")).toBe("a");
  });

  it("covers such an edit when its answer overtakes a colleague's on the socket", async () => {
    const tab = new ScriptedTab().connect();
    let editId = "";
    await tab.editor.adopt("restore", async (id) => {
      editId = id;
      return restored(id, 2);
    });
    tab.apply(renaming("a", "Theirs"));
    tab.hear(restored(editId, 2));
    tab.editor.travel("undo");
    expect(tab.nameOf("a")).toBe("Theirs");
  });

  it("cannot be redone after a new edit", () => {
    const tab = after(renaming("a", "One"));
    tab.editor.travel("undo");
    tab.rename("b", "Two");
    expect(tab.state.redoLabel).toBeNull();
  });
});

describe("what a screen reader is told", () => {
  it("is done only once the server has stored it", () => {
    const tab = new ScriptedTab().connect();
    tab.rename("a", "A");
    expect(tab.state.announcement).toBe("");
    tab.acknowledge();
    expect(tab.state.announcement).toBe("Done: rename");
  });

  it("is never done for an edit that is refused", () => {
    const tab = new ScriptedTab().connect();
    const heard = new Set<string>();
    tab.editor.store.subscribe(({ announcement }) => heard.add(announcement));
    connectSteps(tab.editor, "d", "a");
    tab.reject("cycle detected");
    expect([[...heard], tab.state.notices.length]).toEqual([[""], 1]);
  });

  it("does not leave an earlier edit's word standing beside a refusal", () => {
    const tab = after(renaming("a", "A"));
    tab.rename("missing", "B");
    expect(tab.state.announcement).toBe("");
  });

  it("is not done while offline, though one keystroke replaces another", () => {
    const tab = new ScriptedTab().connect();
    tab.drop();
    for (const name of ["N", "Ne"]) tab.rename("a", name, "typing");
    expect(tab.state.announcement).toBe("Not stored yet: rename");
  });
});

describe.each(
  stepTypes().flatMap(({ name, ends_run, can_fail }) => (ends_run || !can_fail ? [] : [name])),
)("a failing %s", (type) => {
  const steps = [step("work", { step_type: type }), step("done", { step_type: "terminal" })];
  const add = (added: StepType, placement: Placement) => (editor: Editor) =>
    addStep(editor, added, placement);
  const passes = edge("work", "done", "on_pass");

  it.each([
    ["a terminal is added after it", [], add("terminal", { after: { stepId: "work" } })],
    ["a second one is", [passes], add("terminal", { after: { stepId: "work" } })],
    ["an agent is added after it", [], add("agent", { after: { stepId: "work" } })],
    ["it is added before a terminal", [], add(type, { before: "done" })],
    ["it is put into an edge", [passes], add(type, { within: passes })],
    [
      "a terminal's edge is drawn back to it",
      [],
      (editor: Editor) => connectSteps(editor, "work", "done"),
    ],
  ])("goes no further when %s", (_, edges, act) => {
    const tab = new ScriptedTab().connect(documentWith(steps, edges));
    act(tab.editor);
    const added = tab.lastEdit.ops.filter((op) => op.op === "add_edge");
    expect(added.map((op) => op.edge.condition)).toEqual(["on_pass"]);
  });
});

describe("what is shown", () => {
  const loose = documentWith([step("a"), step("b", { position: null })], [edge("a", "b")]);

  it("gives a step without a position a place, which is stored only with an edit", () => {
    const tab = new ScriptedTab().connect(loose);
    const place = tab.state.positions.get("b");
    expect([place, tab.edits]).toEqual([{ x: 304, y: 0 }, []]);
    tab.rename("a", "A");
    expect(tab.lastEdit.ops).toContainEqual({
      op: "update_step",
      id: "b",
      changes: { position: place },
    });
  });

  it("cannot be edited while an overlay shows another document", () => {
    const tab = new ScriptedTab().connect();
    tab.editor.stage.setOverlay("run", { document: loose });
    expect([tab.state.shown.steps.size, tab.rename("a", "A")]).toEqual([2, false]);
    tab.editor.stage.setOverlay("run", null);
    expect([tab.state.shown.steps.size, tab.rename("a", "A")]).toEqual([4, true]);
  });

  it("drops from the selection what a colleague deletes", () => {
    const tab = new ScriptedTab().connect();
    tab.editor.select(["a", "b"], ["a-b"]);
    tab.apply(remove(["b"], []));
    expect(tab.state.selection).toEqual({
      steps: new Set(["a"]),
      edges: new Set(),
      notes: new Set(),
    });
  });

  it("puts pasted steps where they cover none", async () => {
    const tab = new ScriptedTab().connect(FAN);
    await insertFragment(tab.editor, "paste", loose);
    const { positions, selection } = tab.state;
    const pasted = [...positions].filter(([id]) => selection.steps.has(id));
    expect(pasted.map(([, spot]) => overlap(stepBox(spot), stepBox({ x: 0, y: 0 })))).toEqual([
      false,
      false,
    ]);
  });
});

it("a step that is put into an edge that wraps goes to the end of its row", () => {
  const tab = after(
    move([
      ["a", { x: 608, y: 0 }],
      ["b", { x: 0, y: 136 }],
    ]),
  );
  addStep(tab.editor, "gate", { within: edge("a", "b", "on_pass") });
  const [added = ""] = tab.state.selection.steps;
  expect(tab.state.positions.get(added)).toEqual({ x: 912, y: 0 });
});
