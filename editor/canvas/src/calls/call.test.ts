import { expect, test } from "vitest";
import { addressOf, readVisit } from "./address";
import { inputValue, matchingInputs } from "./call";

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
