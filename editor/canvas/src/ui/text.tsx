const UNITS: [Intl.RelativeTimeFormatUnit, number][] = [
  ["year", 365 * 86400],
  ["month", 30 * 86400],
  ["day", 86400],
  ["hour", 3600],
  ["minute", 60],
];

// Made when first needed, since loading the locale would hold up every page's start.
let relative: Intl.RelativeTimeFormat | undefined;

export function timeAgo(moment: Date, now = new Date()): string {
  const seconds = (now.getTime() - moment.getTime()) / 1000;
  const unit = UNITS.find(([, length]) => seconds >= length);
  relative ??= new Intl.RelativeTimeFormat("en");
  return unit ? relative.format(-Math.floor(seconds / unit[1]), unit[0]) : "just now";
}

export function TimeAgo({ at }: { at: string }) {
  const moment = new Date(at);
  return (
    <time dateTime={at} title={moment.toLocaleString()}>
      {timeAgo(moment)}
    </time>
  );
}
