import { ChevronRight, Undo2 } from "lucide-react";
import { memo, type ReactNode, useEffect, useMemo, useRef, useState } from "react";
import { useEditor, useEditorState } from "../editor/context";
import { soleStep } from "../editor/state";
import { MarkIcon, tintOf } from "../flow/icons";
import { FORK, JOIN } from "../model/stepTypes";
import { counted } from "../model/vocabulary";
import { LongList } from "../panels/parts";
import { type Branch, type Lane, lanesOf, pathTo } from "./branches";
import { Elapsed } from "./parts";
import { canRerun } from "./rerunning";
import { roundsOf } from "./rounds";
import { StepRecord, type StepRecordProps } from "./StepRecord";
import { useRuns } from "./state";
import { causeOf, isFinished, markOf, wordsOf } from "./status";
import { firstLineOf } from "./text";
import type { Run, StepRun } from "./types";

/** Of a longer run, only a few steps are listed at first, so that the current one is on screen. */
const SHORT_RUN = 9;
const REACH = 4;

export function Timeline({ run }: { run: Run }) {
  const { steps } = run;
  const selected = useEditorState(soleStep);
  const edges = useRuns((state) => state.document?.edges);
  const lane = useMemo(() => lanesOf(steps, edges ?? []), [steps, edges]);
  const record = steps.findLast(({ step_id }) => step_id === selected?.id);

  return (
    <section aria-label="Steps of the run">
      {selected && !record && <p className="notice">{notReached(run, selected.name)}</p>}
      <StepList label="Steps" run={run} lane={lane} selection={pathTo(steps, record)} />
    </section>
  );
}

interface StepListProps {
  label: string;
  run: Run;
  lane: Lane;
  /** The number of the selected step, then those of the forks that it ran under. */
  selection: number[];
}

function StepList({ label, run, lane: { steps, forks }, selection }: StepListProps) {
  const [reach, setReach] = useState(REACH);
  const selectedAt = steps.findIndex(({ number }) => selection.includes(number));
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
    <>
      {more(start, "earlier")}
      <ol className="timeline" aria-label={label}>
        {steps.slice(start, end).map((step, index, listed) => {
          const round = rounds.get(step);
          const previous = listed[index - 1];
          const branches = forks.get(step.number);
          return (
            <Entry
              key={step.number}
              step={step}
              rerunnable={canRerun(run)}
              selected={step.number === selection[0]}
              expanded={Boolean(run.trial_step_id)}
              round={round?.round}
              opensRound={!previous || rounds.get(previous) !== round}
            >
              {branches && <Branches {...{ run, branches, selection }} />}
            </Entry>
          );
        })}
      </ol>
      {more(steps.length - end, "later")}
    </>
  );
}

type BranchesProps = Pick<StepListProps, "run" | "selection"> & { branches: Branch[] };

function Branches({ branches, ...rest }: BranchesProps) {
  const reach = branches.findIndex(({ steps }) =>
    steps.some(({ number }) => rest.selection.includes(number)),
  );
  return (
    <LongList label="Branches" items={branches} className="branches" reach={reach}>
      {(branch) => (
        <li key={branch.firstId}>
          <span className="branch-label">Branch {branch.place}</span>
          <StepList {...rest} label={`Branch ${branch.place}`} lane={branch} />
        </li>
      )}
    </LongList>
  );
}

export function notReached({ finished_at, trial_step_id }: Run, name: string): string {
  if (trial_step_id) return `This is a trial of another step, so “${name}” did not run.`;
  return `This run ${finished_at ? "did not reach" : "has not reached"} “${name}”.`;
}

/** A person's step is not among these, since its question is on show already. Nor is a fork. */
const deservesALook = (step: StepRun) =>
  step.step_type !== FORK &&
  (step.status === "error" || (!isFinished(step) && step.waiting_for !== "person"));

/** The first line of JSON that gathers other steps' work would say nothing. */
function previewOf(step: StepRun): string {
  if (step.children.length > 1 && isFinished(step) && !step.error)
    return counted(step.children.length, "item");
  return firstLineOf((step.step_type !== JOIN && step.output.trim()) || causeOf(step));
}

interface EntryProps extends StepRecordProps {
  selected: boolean;
  /** Open until it is closed. */
  expanded: boolean;
  /** The round that it belongs to, if it is in a stretch that the run repeated. */
  round?: number;
  opensRound: boolean;
  /** A fork's branches. */
  children?: ReactNode;
}

const Entry = memo(function Entry({
  selected,
  expanded,
  round,
  opensRound,
  children,
  ...record
}: EntryProps) {
  const { step } = record;
  const editor = useEditor();
  const item = useRef<HTMLLIElement>(null);
  const [chosen, choose] = useState<boolean>();
  const open = chosen ?? (selected || expanded || deservesALook(step));
  const mark = markOf(step);
  const preview = previewOf(step);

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
      {children}
    </li>
  );
});
