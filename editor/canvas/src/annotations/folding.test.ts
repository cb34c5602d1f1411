import { describe, expect, it } from "vitest";
import type { Mark } from "../editor/state";
import { overlap } from "../layout/geometry";
import { draftOf, orderedSteps } from "../model/draft";
import { applyOps } from "../model/ops";
import { returnsIn } from "../model/returns";
import type { Group, PipelineDocument, Point } from "../model/types";
import { documentWith, edge, group, note, step, TRIAGE } from "../testing/samples";
import { fold, foldMarks } from "./folding";
import { obstaclesIn, opsOf, roomToOpen } from "./placing";

function drawn(shown: ReturnType<typeof draftOf>) {
  const positions = new Map(orderedSteps(shown).map(({ id, position }) => [id, position as Point]));
  return { shown, positions, folded: fold(shown, positions, new Set()) };
}

const withGroups = (document: PipelineDocument, ...groups: Group[]) =>
  drawn(draftOf({ ...document, groups }));

const ends = (arrows: Iterable<{ source_step_id: string; target_step_id: string }>) =>
  Array.from(arrows, (each) => `${each.source_step_id} ${each.target_step_id}`);

describe("a collapsed group", () => {
  it("is one card with the edges and return arrows that cross its border", () => {
    const { draft } = withGroups(TRIAGE, group("g", ["check", "done"], true)).folded;
    expect(draft.stepOrder).toEqual(["sort", "draft", "group:g"]);
    expect(ends(draft.edges.values())).toEqual(["sort draft", "draft group:g"]);
    expect(ends(returnsIn(draft))).toEqual(["group:g draft"]);
  });

  it("costs nothing while it is open", () => {
    const { shown, positions, folded } = withGroups(TRIAGE, group("g", ["check"]));
    expect(folded.draft).toBe(shown);
    expect(folded.positions).toBe(positions);
  });

  it("shows a running step before a failed one, and that before one that passed", () => {
    const { cardOf } = withGroups(TRIAGE, group("g", ["sort", "draft", "check"], true)).folded;
    const markOf = (steps: Record<string, Mark>) =>
      foldMarks(
        { steps: new Map(Object.entries(steps)), edges: new Map(), dim: false },
        cardOf,
      ).steps.get("group:g")?.tone;
    const [sort, draft] = [{ tone: "danger" }, { tone: "success" }] as const;
    expect(markOf({ sort, draft })).toBe("danger");
    expect(markOf({ check: { tone: "info", busy: true }, sort, draft })).toBe("info");
  });

  it("pushes steps, notes and other groups out of the way when it opens", () => {
    const at = (id: string, x: number, y: number) => step(id, { position: { x, y } });
    const steps = [
      ...[at("a", 0, 0), at("b", 608, 240)],
      ...[at("right", 304, 0), at("below", 0, 160), at("left", -304, 0)],
      ...[at("c", 608, 0), at("d", 912, 0)],
    ];
    const opening = group("g", ["a", "b"], true);
    const notes = [note("n", { position: { x: 304, y: 160 } })];
    const document = { ...documentWith(steps, [edge("a", "b")]), notes };
    const state = withGroups(document, opening, group("h", ["c", "d"], true));
    const moves = roomToOpen(state, opening);
    const { folded } = drawn(applyOps(state.shown, opsOf(moves)).draft);
    const frame = fold(state.shown, state.positions, new Set(["g"])).frames.get("g");
    const covered = [...obstaclesIn(folded), ...folded.notes.values()].filter(
      (box) => frame && overlap(frame, box),
    );
    expect(covered, "only its own card").toMatchObject([{ x: 0, y: 0 }]);
    expect([...moves.steps.keys()].sort()).toEqual(["below", "c", "d", "right"]);
  });
});
