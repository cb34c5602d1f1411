import { expect, test } from "vitest";
import { fromCron, toCron } from "./presets";

test.each([
  ["*/15 * * * *", { repeat: "quarter" }],
  ["0 * * * *", { repeat: "hour" }],
  ["5 0 * * *", { repeat: "day", time: "00:05" }],
  ["30 17 * * 1-5", { repeat: "weekday", time: "17:30" }],
  ["0 9 * * 0", { repeat: "week", weekday: "0" }],
  ["0 9 L * *", { repeat: "month", day: "L" }],
  ["0 9 31 * *", { repeat: "custom" }],
  ["0 9,17 * * *", { repeat: "custom" }],
  ["0 9 1 1 *", { repeat: "custom" }],
])("%s opens in the form, and is saved as it was", (cron, expected) => {
  expect(fromCron(cron)).toMatchObject(expected);
  expect(toCron(fromCron(cron))).toBe(cron);
});
