import { afterEach, describe, expect, it, vi } from "vitest";
import { documentOf, edgesFrom, edgesInto } from "../model/draft";
import { isGeneratedId, newStepId } from "../model/ids";
import type { Op, Step } from "../model/types";
import { documentWith, edge, MemoryStorage, step } from "../testing/samples";
import { ScriptedTab } from "../testing/scripted";

const ID = "gate-fnr269tq";
const START = {
  format: 2,
  ...documentWith([step("first"), step(ID, { name: "Gate" }), step("taken")], [edge("first", ID)]),
};

afterEach(() => void vi.unstubAllGlobals());

/** The ops by which the server changes an id. */
function renameOps({ state, editor }: ScriptedTab, to: string): Op[] {
  const stored = editor.session.replica.confirmed;
  const end = (id: string) => (id === ID ? to : id);
  return [
    { op: "remove_step", id: ID },
    { op: "add_step", step: { ...(stored.steps.get(ID) as Step), id: to }, before: "taken" },
    ...[...edgesInto(state.draft, ID), ...edgesFrom(state.draft, ID)].map(
      (each): Op => ({
        op: "add_edge",
        edge: {
          ...each,
          source_step_id: end(each.source_step_id),
          target_step_id: end(each.target_step_id),
        },
      }),
    ),
  ];
}

/** Names the step, and leaves the request for its new id unanswered. */
async function naming(name: string, tab = new ScriptedTab().connect(START)) {
  const response = Promise.withResolvers<Response>();
  const fetch = vi.fn((_url: string, _options: RequestInit) => response.promise);
  vi.stubGlobal("fetch", fetch);
  tab.editor.select([ID]);
  tab.rename(ID, name, "naming");
  tab.acknowledge();
  const done = tab.editor.matchIdToName(ID);
  await new Promise((resolve) => setTimeout(resolve));
  async function answer(status = 200) {
    const { id, edit_id } = JSON.parse(String(fetch.mock.calls[0]?.[1].body));
    const revision = tab.state.revision + 1;
    if (status === 200) tab.apply(renameOps(tab, id), edit_id);
    response.resolve(Response.json({ type: "applied", revision }, { status }));
    await done;
  }
  return { tab, fetch, answer };
}

const criteria = (id: string, text: string): Op[] => [
  { op: "update_step", id, changes: { "config.criteria": text } },
];

describe("naming a step", () => {
  it.each([
    ["Check the reply", "check-the-reply"],
    ["Taken", "taken-2"],
    ["2nd look", "nd-look"],
  ])("“%s” makes its id %s, and keeps it selected", async (name, id) => {
    const { tab, answer } = await naming(name);
    await answer();
    expect(tab.state.draft.stepOrder).toEqual(["first", id, "taken"]);
    expect([[...tab.state.selection.steps], tab.editor.stage.keyOf(id)]).toEqual([[id], ID]);
  });

  it("sends what is typed meanwhile under the new id, and undoes each part in turn", async () => {
    const { tab, answer } = await naming("Check");
    for (const text of ["P", "Polite"])
      tab.editor.edit("type", criteria(ID, text), { gesture: "typing" });
    expect(tab.edits).toHaveLength(1);
    await answer();
    expect(tab.lastEdit.ops).toEqual(criteria("check", "Polite"));
    tab.acknowledge();

    tab.editor.travel("undo");
    expect(tab.state.draft.steps.get("check")).toMatchObject({ name: "Check", config: {} });
    tab.editor.travel("undo");
    expect([documentOf(tab.state.draft), tab.state.undoLabel]).toEqual([START, null]);
    expect([...tab.state.selection.steps]).toEqual([ID]);
    tab.editor.travel("redo");
    tab.editor.travel("redo");
    expect(tab.state.draft.steps.get("check")?.config).toEqual({ criteria: "Polite" });
  });

  it("holds an undo back until the id has changed, and then takes back both", async () => {
    const { tab, answer } = await naming("Check");
    tab.editor.travel("undo");
    await answer();
    await vi.waitFor(() => expect(documentOf(tab.state.draft)).toEqual(START));
  });

  it("keeps the id, and sends what waited, when the server refuses", async () => {
    const { tab, answer } = await naming("Check");
    tab.editor.edit("type", criteria(ID, "Polite"));
    await answer(409);
    expect([tab.lastEdit.ops, tab.state.notices]).toEqual([criteria(ID, "Polite"), []]);
  });

  it("asks nothing in format 1, offline, or of a name that gives no id", async () => {
    const inFormat1 = await naming("Check", new ScriptedTab().connect({ ...START, format: 1 }));
    const { tab, fetch } = await naming("検査");
    tab.drop();
    tab.rename(ID, "Check");
    await tab.editor.matchIdToName(ID);
    tab.editor.session.stop();
    expect([inFormat1.fetch.mock.calls, fetch.mock.calls]).toEqual([[], []]);
  });
});

it("offline edits follow a step that a colleague has named, in the outbox too", () => {
  const storage = new MemoryStorage();
  const tab = new ScriptedTab(storage).connect(START);
  tab.drop();
  tab.editor.edit("type", criteria(ID, "Polite"));
  tab.connect(JSON.parse(JSON.stringify(START).replaceAll(ID, "check")), 2);
  expect(tab.lastEdit.ops).toEqual(criteria("check", "Polite"));
  expect([...storage.items.values()].join()).not.toContain(ID);
});

it("an id counts as generated only if it could be", () => {
  expect(isGeneratedId(newStepId("terminal_fail"), "terminal_fail")).toBe(true);
  expect([isGeneratedId("sort"), isGeneratedId("ask-reviewer", "agent")]).toEqual([false, false]);
});
