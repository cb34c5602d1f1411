import { expect, test } from "vitest";
import type { Question } from "./types";
import { consequenceOfNo } from "./wording";

test("a rejection in a called run is not said to end the run", () => {
  const said = (parent_run_id: string | null) =>
    consequenceOfNo({ on_reject: null, work: "Hi", parent_run_id } as Question);
  expect(said(null)).toBe("ends the run as failed");
  expect(said("7")).toMatch(/^fails only this called run/);
});
