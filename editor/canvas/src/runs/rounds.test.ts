import { expect, test } from "vitest";
import { roundsOf } from "./rounds";
import type { StepRun } from "./types";

/** "check>draft" is a check that went back to draft. The result has each step's round, or "-". */
function rounds(route: string): string {
  const counts = new Map<string, number>();
  const steps = route.split(" ").map((word) => {
    const [step_id = "", went_back_to = null] = word.split(">");
    counts.set(step_id, (counts.get(step_id) ?? 0) + 1);
    return { step_id, went_back_to, round: counts.get(step_id) } as StepRun;
  });
  const starts = roundsOf(steps);
  return steps.map((step) => starts.get(step)?.round ?? "-").join(" ");
}

test.each([
  ["sort draft check send", "- - - -"],
  ["sort draft check>draft draft check send", "- 1 1 2 2 -"],
  ["draft polish check>draft draft polish", "1 1 1 2 2"],
  ["draft check>draft draft check approve>draft draft check approve send", "1 1 2 2 2 3 3 3 -"],
  ["test>test test>test test done", "1 2 3 -"],
  ["a b>a a b between c d>c c d", "1 1 2 2 - 1 1 2 2"],
])("%s is in rounds %s", (route, expected) => expect(rounds(route)).toBe(expected));
