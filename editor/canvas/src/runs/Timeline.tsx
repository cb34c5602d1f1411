import { ChevronRight, Undo2 } from "lucide-react";
import { memo, useEffect, useMemo, useRef, useState } from "react";
import { useEditor, useEditorState } from "../editor/context";
import { soleStep } from "../editor/state";
import { MarkIcon, tintOf } from "../flow/icons";
import { counted } from "../model/vocabulary";
import { Elapsed } from "./parts";
import { canRerun } from "./rerunning";
import { roundsOf } from "./rounds";
import { StepRecord, type StepRecordProps } from "./StepRecord";
import { causeOf, isFinished, markOf, wordsOf } from "./status";
import { firstLineOf } from "./text";
import type { Run, StepRun } from "./types";

/** Of a longer run, only a few steps are listed at first, so that the current one is on screen. */
const SHORT_RUN = 9;
const REACH = 4;

export function Timeline({ run }: { run: Run }) {
  const { steps } = run;
  const selected = useEditorState(soleStep);
  const [reach, setReach] = useState(REACH);
  const selectedAt = steps.findLastIndex(({ step_id }) => step_id === selected?.id);
  const centre = selectedAt < 0 ? steps.length - 1 : selectedAt;
  const span = steps.length <= SHORT_RUN ? SHORT_RUN : reach;
  const [start, end] = [Math.max(0, centre - span), Math.min(steps.length, centre + span + 1)];

  const rounds = useMemo(() => roundsOf(steps), [steps]);

  const more = (count: number, which: string) =>
    count > 0 && (
      <button type="button" className="btn btn-small" onClick={() => setReach(reach * 6)}>
        Show more ({counted(count, `${which} step`)})
      </button>
    );

  return (
    <section aria-label="Steps of the run">
      {selected && selectedAt < 0 && <p className="notice">{notReached(run, selected.name)}</p>}
      {more(start, "earlier")}
      <ol className="timeline" aria-label="Steps">
        {steps.slice(start, end).map((step, index, listed) => {
          const round = rounds.get(step);
          const previous = listed[index - 1];
          return (
            <Entry
              key={step.number}
              step={step}
              rerunnable={canRerun(run)}
              selected={start + index === selectedAt}
              expanded={Boolean(run.trial_step_id)}
              round={round?.round}
              opensRound={!previous || rounds.get(previous) !== round}
            />
          );
        })}
      </ol>
      {more(steps.length - end, "later")}
    </section>
  );
}

export function notReached({ finished_at, trial_step_id }: Run, name: string): string {
  if (trial_step_id) return `This is a trial of another step, so “${name}” did not run.`;
  return `This run ${finished_at ? "did not reach" : "has not reached"} “${name}”.`;
}

/** A person's step is not among these, since its question is on show already. */
const deservesALook = (step: StepRun) =>
  step.status === "error" || (!isFinished(step) && step.waiting_for !== "person");

interface EntryProps extends StepRecordProps {
  selected: boolean;
  /** Open until it is closed. */
  expanded: boolean;
  /** The round that it belongs to, if it is in a stretch that the run repeated. */
  round?: number;
  opensRound: boolean;
}

const Entry = memo(function Entry({
  selected,
  expanded,
  round,
  opensRound,
  ...record
}: EntryProps) {
  const { step } = record;
  const editor = useEditor();
  const item = useRef<HTMLLIElement>(null);
  const [chosen, choose] = useState<boolean>();
  const open = chosen ?? (selected || expanded || deservesALook(step));
  const mark = markOf(step);
  const preview = firstLineOf(step.output.trim() || causeOf(step));

  useEffect(() => {
    if (!selected) return;
    choose(undefined);
    item.current?.scrollIntoView({ block: "nearest" });
  }, [selected]);

  function toggle() {
    choose(!open);
    if (!open) editor.camera?.reveal([step.step_id]);
  }

  return (
    <li
      ref={item}
      aria-label={step.name}
      data-selected={selected || undefined}
      data-round={round}
      data-undone={(step.is_forgotten && !step.went_back_to) || undefined}
    >
      {round && opensRound && (
        <h4 className="timeline-round">
          {round > 1 && <Undo2 size={12} />}
          Round {round}
        </h4>
      )}
      <button type="button" className="timeline-entry" aria-expanded={open} onClick={toggle}>
        <span className="timeline-dot" data-tone={tintOf(mark)}>
          <MarkIcon mark={mark} />
        </span>
        <strong className="truncate">{step.name}</strong>
        <span className="timeline-time">{!step.reused && <Elapsed of={step} />}</span>
        <ChevronRight size={14} />
        <span className="timeline-summary truncate">
          <span data-tone={tintOf(mark)}>{wordsOf(mark)}</span>
          {step.is_forgotten && !step.went_back_to && ", then undone"}
          {!open && preview && preview !== step.outcome && ` · ${preview}`}
        </span>
      </button>
      {open && (
        // Someone who is reading a running step's output keeps it when the step ends.
        <div onFocusCapture={() => choose(true)}>
          <StepRecord {...record} />
        </div>
      )}
    </li>
  );
});
