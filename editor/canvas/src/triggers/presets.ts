/** The usual schedules, to and from cron. */

export const REPEATS = {
  quarter: "Every 15 minutes",
  hour: "Every hour",
  day: "Every day",
  weekday: "Monday to Friday",
  week: "Every week",
  month: "Every month",
  custom: "Custom (cron)",
};

export interface Timing {
  repeat: keyof typeof REPEATS;
  /** As a time input has it: "09:30". */
  time: string;
  weekday: string;
  day: string;
  /** The expression of a custom schedule. */
  custom: string;
}

export const USUAL: Timing = { repeat: "day", time: "09:00", weekday: "1", day: "1", custom: "" };

/** In cron's order, which counts from Sunday. */
export const WEEKDAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");
/** The days that every month has, and cron's "last". */
export const DAYS = [...Array.from({ length: 28 }, (_, index) => String(index + 1)), "L"];

export function toCron({ repeat, time, weekday, day, custom }: Timing): string {
  const [hour = 0, minute = 0] = time.split(":").map(Number);
  const at = `${minute} ${hour}`;
  return {
    quarter: "*/15 * * * *",
    hour: "0 * * * *",
    day: `${at} * * *`,
    weekday: `${at} * * 1-5`,
    week: `${at} * * ${weekday}`,
    month: `${at} ${day} * *`,
    custom,
  }[repeat];
}

/** The preset that gives exactly this expression, or else a custom schedule. */
export function fromCron(cron: string): Timing {
  const [minute = "", hour = "", day = "", , weekday = ""] = cron.split(" ");
  const time = `${hour.padStart(2, "0")}:${minute.padStart(2, "0")}`;
  const parts = {
    time: /^\d\d:\d\d$/.test(time) ? time : USUAL.time,
    weekday: /^[0-6]$/.test(weekday) ? weekday : USUAL.weekday,
    day: DAYS.includes(day) ? day : USUAL.day,
    custom: cron,
  };
  const repeats = Object.keys(REPEATS) as Timing["repeat"][];
  const repeat = repeats.find((each) => toCron({ ...parts, repeat: each }) === cron) ?? "custom";
  return { ...parts, repeat };
}
