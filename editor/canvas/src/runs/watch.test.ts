import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { ApiError } from "../api";
import { type Watched, watch } from "./watch";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** A watch on a server that answers only when the test says so. */
function watching() {
  const requests: PromiseWithResolvers<string>[] = [];
  const reports: Watched<string>[] = [];
  const load = () => {
    const request = Promise.withResolvers<string>();
    requests.push(request);
    return request.promise;
  };
  const source = { load, pollMs: 3000, restMs: 100, isFinal: (text: string) => text === "passed" };
  async function answer(outcome: string | Error, thenWait: number) {
    if (outcome instanceof Error) requests.at(-1)?.reject(outcome);
    else requests.at(-1)?.resolve(outcome);
    await vi.advanceTimersByTimeAsync(thenWait);
  }
  return { requests, reports, answer, ...watch(source, (state) => reports.push(state)) };
}

test("a flood of news during a request makes exactly one more", async () => {
  const { requests, refresh, answer } = watching();
  for (let count = 0; count < 50; count++) refresh();
  expect(requests).toHaveLength(1);
  await answer("queued", 100);
  expect(requests).toHaveLength(2);
  await answer("running", 1000);
  expect(requests).toHaveLength(2);
});

test("an outage keeps the last answer, and polling ends it with no news", async () => {
  const { reports, answer } = watching();
  await answer("running", 3100);
  await answer(new ApiError(0), 3100);
  await answer("waiting", 0);
  expect(reports).toEqual([
    { data: "running" },
    { data: "running", error: new ApiError(0).message },
    { data: "waiting" },
  ]);
});

test.each(["passed", new ApiError(404)])("nothing more is asked after %s", async (outcome) => {
  const { requests, refresh, answer } = watching();
  await answer(outcome, 10_000);
  refresh();
  expect(requests).toHaveLength(1);
});

test("an answer that arrives after the watch has stopped is dropped", async () => {
  const { requests, reports, stop, answer } = watching();
  stop();
  await answer("running", 10_000);
  expect([requests.length, reports]).toEqual([1, []]);
});
