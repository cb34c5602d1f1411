interface NextRunsProps {
  times: string[];
  timeZone: string;
}

function formatIn(timeZone: string): Intl.DateTimeFormat {
  const parts = {
    weekday: "short",
    day: "numeric",
    month: "short",
    year: "numeric",
    hour: "2-digit",
    minute: "2-digit",
    hourCycle: "h23",
    timeZoneName: "short",
  } as const;
  try {
    return new Intl.DateTimeFormat("en", { ...parts, timeZone });
  } catch {
    // The server knows a zone that this browser does not.
    return new Intl.DateTimeFormat("en", parts);
  }
}

/** When a schedule fires next, on the clocks of its own zone. */
export function NextRuns({ times, timeZone }: NextRunsProps) {
  if (!times.length) return null;
  const format = formatIn(timeZone);
  return (
    <div className="next-runs">
      <span className="muted">Next</span>
      <ol aria-label="Next runs">
        {times.map((time) => (
          <li key={time}>
            <time dateTime={time} title={`${new Date(time).toLocaleString()} your time`}>
              {format.format(new Date(time))}
            </time>
          </li>
        ))}
      </ol>
    </div>
  );
}
