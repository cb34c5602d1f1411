import { describe, expect, it } from "vitest";
import { documentWith, step, TRIAGE } from "../testing/samples";
import { addCopy, fragmentOf, freshIds, needsFormat2, needsRewriting } from "./copies";
import { type Draft, draftOf, edgesFrom } from "./draft";
import { applyOps } from "./ops";
import { endingsOf, outcomesOf, removeOutcome, renameOutcome, reviseOf } from "./outcomes";
import { changeEdge, connect, nextExit, removeWithReturns } from "./recipes";
import { returnId, returnsIn } from "./returns";
import type { Edge, Exit, Op, Step } from "./types";
import { edgeLabel } from "./vocabulary";

const triage = draftOf(TRIAGE);
const sort = triage.steps.get("sort") as Step;
const after = (ops: Op[], draft = triage) => applyOps(draft, ops).draft;
const labels = (draft: Draft) => edgesFrom(draft, "sort").map(edgeLabel);
const connected = (...exits: Exit[]) =>
  exits.reduce((draft, exit) => after([connect(draft, "sort", "done", exit)], draft), triage);

describe("outcomes", () => {
  const cases = [{ outcome: "big", if: "x" }, { outcome: "small" }, { outcome: "late", if: "y" }];
  const branch = step("branch", { step_type: "switch", config: { cases } });

  it("mean nothing in format 1, and nor does `revise`", () => {
    expect([outcomesOf(sort, 1), returnsIn({ ...triage, format: 1 })]).toEqual([[], []]);
  });

  it("of a switch end with the case that is always true", () => {
    expect(outcomesOf(branch, 2)).toEqual(["big", "small", "late"]);
    expect(endingsOf(branch, 2)).toEqual(["big", "small"]);
    expect(endingsOf(sort, 2)).toEqual(["bug", "billing", "other", false]);
  });

  it("are renamed and removed together with their edges", () => {
    const renamed = after(renameOutcome(triage, sort, "bug", "fault"));
    expect([renamed.steps.get("sort")?.config, labels(renamed)]).toEqual([
      { outcomes: ["fault", "billing", "other"] },
      ["fault"],
    ]);
    expect(labels(after(removeOutcome(triage, sort, "bug")))).toEqual([]);
    const alone = draftOf({ format: 2, ...documentWith([branch]) });
    expect(
      after(renameOutcome(alone, branch, "big", "huge"), alone).steps.get("branch")?.config,
    ).toEqual({
      cases: cases.with(0, { outcome: "huge", if: "x" }),
    });
  });

  it("have their edges tried before any that takes every pass", () => {
    const draft = connected(
      { condition: "on_fail" },
      { condition: "always" },
      { condition: "on_pass", when: "other" },
    );
    expect(labels(draft)).toEqual(["bug", "on fail", "other", "always"]);
    const late = connected({ condition: "always" }, { condition: "on_pass" });
    const last = edgesFrom(late, "sort").at(-1) as Edge;
    expect(labels(after([changeEdge(late, last, { when: "billing" })], late))).toEqual([
      "bug",
      "billing",
      "always",
    ]);
  });

  it("are offered in turn for a step's next edge", () => {
    const next = (draft: Draft) => edgeLabel(nextExit(draft, sort, { step_type: "agent" }));
    const all = connected(
      ...["billing", "other"].map((when): Exit => ({ condition: "on_pass", when })),
    );
    expect([next(triage), next(all), next(connected({ condition: "on_pass" }))]).toEqual([
      "billing",
      "on fail",
      "on fail",
    ]);
  });
});

it("leads a fail to a gate only in format 1, where the fail's output is the work", () => {
  const into = (format: Draft["format"]) =>
    nextExit({ ...triage, format }, step("write", { step_type: "agent" }), { step_type: "gate" })
      .condition;
  expect([into(1), into(2)]).toEqual(["always", "on_pass"]);
});

it.each([
  [["draft"], []],
  [[], [returnId("check")]],
])("deleting %j and %j clears the way back", (steps, edges) => {
  const draft = after(removeWithReturns(triage, new Set(steps), new Set(edges)));
  expect(draft.steps.get("check")?.config).toEqual({});
});

describe("a copy", () => {
  const empty = draftOf({ format: 2, ...documentWith([]) });

  function copy(stepIds: string[], into = triage, from = triage) {
    const fragment = fragmentOf(from, new Set(stepIds));
    const ids = freshIds(into, fragment);
    const draft = after(addCopy(into, fragment, ids), into);
    const check = draft.steps.get(ids.get("check") ?? "");
    return { draft, ids, backTo: check && reviseOf(check, 2)?.step };
  }

  it("goes back to the copy of its target, else to the original, else nowhere", () => {
    const { ids, backTo } = copy(["draft", "check"]);
    expect([backTo, copy(["check"]).backTo, copy(["check"], empty).backTo]).toEqual([
      ids.get("draft"),
      "draft",
      undefined,
    ]);
  });

  it("keeps the outcomes of its edges", () => {
    const { draft, ids } = copy(["sort", "draft"]);
    expect(edgesFrom(draft, ids.get("sort") as string).map(edgeLabel)).toEqual(["bug"]);
  });

  it("gives a readable id to a step that a template reads, and only then needs the server", () => {
    const changes = { "config.prompt": "{{ steps['sort'].outcome }}" };
    const draft = after([{ op: "update_step", id: "draft", changes }]);
    expect(copy(["sort", "draft"], draft, draft).ids.get("sort")).toBe("sort-2");
    const needs = (...ids: string[]) => needsRewriting(draft, fragmentOf(draft, new Set(ids)));
    expect([needs("sort", "draft"), needs("draft", "check")]).toEqual([true, false]);
  });

  it("brings its inputs only into an empty pipeline", () => {
    const inputs = { body: "text" } as const;
    const from = { ...triage, inputs };
    expect([empty, triage].map((into) => copy(["done"], into, from).draft.inputs)).toEqual([
      inputs,
      null,
    ]);
  });

  it("needs format 2 only if it uses it", () => {
    const needs = (id: string) => needsFormat2(fragmentOf(triage, new Set([id])));
    expect(["sort", "check", "draft"].map(needs)).toEqual([true, true, false]);
  });
});
