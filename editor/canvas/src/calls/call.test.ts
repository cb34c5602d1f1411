import { expect, test } from "vitest";
import { describeStep } from "../model/stepTypes";
import { step } from "../testing/samples";
import { addressOf, readVisit } from "./address";
import { inputValue, listChanges, matchingInputs } from "./call";

test("only a required input of the same name and type is handed on", () => {
  const wanted = { a: "text", "2b": "list", c: "number", d: "text", e: "text" } as const;
  const own = { a: "text", "2b": "list", c: "text", d: { type: "text", optional: true } } as const;
  expect(matchingInputs(wanted, own)).toEqual({ a: "{{ input.a }}", "2b": '{{ input["2b"] }}' });
});

test("what is typed keeps the type of its input", () => {
  const typed = [inputValue("5", "number"), inputValue("5", "text"), inputValue("{{ a }}", "list")];
  expect(typed).toEqual([5, "5", "{{ a }}"]);
});

test("an address keeps the way back, and drops what is no pipeline", () => {
  const pipeline = "0f8fad5b-d9cb-469f-a165-70867728950e";
  const from = [
    { pipeline, step: "a-1" },
    { pipeline, step: "7", version: 3 },
  ];
  const [, search] = addressOf("x", { version: 2, from }).split("?");
  expect(readVisit(`${search}&from=//elsewhere.a&since=x`)).toEqual({ version: 2, from });
});

test("an extracted call that is given a list hands on the item, unless its input was written", () => {
  const listed = { for_each: "input.all", share_work: null };
  expect(listChanges({ input: "{{ input }}" }, "input.all")).toEqual({ ...listed, input: null });
  for (const input of ["About {{ input }}", { topic: "{{ input.topic }}" }])
    expect(listChanges({ input }, "input.all")).toEqual(listed);
});

test("a call's card names its pipeline, unless the step's name does", () => {
  const call = step("c", {
    name: "Go",
    step_type: "call",
    config: { pipeline: "p", version: 2, for_each: "work" },
  });
  expect(["Reply", "Go", "p"].map((name) => describeStep(call, () => name))).toEqual([
    "For each · Reply · version 2",
    "For each · version 2",
    "For each · version 2",
  ]);
});
