import { expect, test } from "vitest";
import { briefingOf, type Passage } from "./briefing";

const pairs = (passages: Passage[]) => passages.map(({ label, text }) => [label, text]);

test("a judge reads the previous output first, and nothing twice", () => {
  const outputs = { write: "Rough", fix: "Smooth" };
  const context = { input: "Brief", previous_output: "Smooth", gate_feedback: null, outputs };
  const { essential, background } = briefingOf({
    kind: "verdict",
    context,
    work: null,
    step_names: { write: "Write it" },
  });
  expect(pairs(essential)).toEqual([["To judge", "Smooth"]]);
  expect(pairs(background)).toEqual([
    ["Input of the run", "Brief"],
    ["Output of Write it", "Rough"],
  ]);
});

test("whoever does a task reads its description, its criteria and the feedback", () => {
  const context = {
    description: "Add a search box",
    acceptance_criteria: ["It is quick", "It is tested"],
    previous_output: "Too slow",
    gate_feedback: "Too slow",
    ticket_source: "QA",
    branch_name: "search",
    image_paths: [],
  };
  const { essential, background } = briefingOf({
    kind: "work",
    context,
    work: null,
    step_names: {},
  });
  expect(pairs(essential)).toEqual([
    ["Task", "Add a search box"],
    ["Acceptance criteria", "- It is quick\n- It is tested"],
    ["Feedback from QA", "Too slow"],
  ]);
  expect(pairs(background)).toEqual([["Branch name", "search"]]);
});

test("an input with fields is read field by field, and not again as the work", () => {
  const input = { subject: "Late", tags: ["a", "b"] };
  const work = JSON.stringify(input);
  const context = { input, previous_output: work };
  const { essential, background } = briefingOf({
    kind: "verdict",
    context,
    work: null,
    step_names: {},
  });
  expect(pairs(essential)).toEqual([["To judge", "subject: Late\ntags:\n- a\n- b"]]);
  expect(background).toEqual([]);
});

test("work that no step has replaced is called the input", () => {
  const labels = (previous_output: string) =>
    briefingOf({
      kind: "work",
      context: { input: "Brief", previous_output },
      work: null,
      step_names: {},
    }).essential.map(({ label }) => label);
  expect(labels("Brief")).toEqual(["Input of the run"]);
  expect(labels("Rough")).toEqual(["Previous output"]);
});
