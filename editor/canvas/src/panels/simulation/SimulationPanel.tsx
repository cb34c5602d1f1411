import { CircleCheck, CircleX, MessageSquareReply, Undo2 } from "lucide-react";
import { useMemo } from "react";
import { create } from "zustand";
import { useRequest } from "../../api";
import { useEditor, useEditorState, useOverlay } from "../../editor/context";
import { soleStep } from "../../editor/state";
import { edgesFrom, stepName } from "../../model/draft";
import type { Ending } from "../../model/outcomes";
import { JOIN } from "../../model/stepTypes";
import type { Step } from "../../model/types";
import { Failure, LongList, StepLink } from "../parts";
import { useRoutingChanges } from "../useRoutingChanges";
import {
  endingAt,
  endingsIn,
  endsRun,
  type Scenario,
  type Simulation,
  simulate,
  simulationOverlay,
  stillPossible,
  type Visit,
  visitsOf,
  withEnding,
} from "./simulation";

/** Outlives the panel, so that a scenario survives a visit to the inspector. */
const useScenario = create<{ scenario: Scenario }>(() => ({ scenario: new Map() }));

export function SimulationPanel() {
  const { pipelineId } = useEditor();
  const draft = useEditorState((state) => state.draft);
  const scenario = stillPossible(draft, useScenario().scenario);
  const { data, error, reload } = useRequest(
    (signal) => simulate(pipelineId, scenario, signal),
    [JSON.stringify([...scenario]), useRoutingChanges()],
  );
  const visits = useMemo(() => (data ? visitsOf(data, draft) : []), [data, draft]);
  useOverlay(useMemo(() => (data ? simulationOverlay(visits, data.status) : null), [data, visits]));

  return (
    <div className="panel-sections">
      <section aria-label="Simulation">
        <p className="muted">Flip a step and see where the run goes. Nothing is run or changed.</p>
        <Failure error={error} reload={reload} />
        {data && <Result simulation={data} />}
        {data && (
          <SimulatedRoute
            label="Route"
            visits={visits.filter((visit) => !visit.isInBranch)}
            scenario={scenario}
          />
        )}
        {scenario.size > 0 && (
          <button
            type="button"
            className="btn btn-small"
            onClick={() => useScenario.setState({ scenario: new Map() })}
          >
            Let every step pass
          </button>
        )}
      </section>
    </div>
  );
}

function Result({ simulation: { route, status } }: { simulation: Simulation }) {
  const draft = useEditorState((state) => state.draft);
  const lastId = route.at(-1) ?? "";
  const passed = status === "passed";
  return (
    <div
      className="notice with-icon"
      data-tone={passed ? "pass" : "fail"}
      data-testid="simulation-result"
      aria-live="polite"
    >
      {passed ? <CircleCheck size={16} /> : <CircleX size={16} />}
      <p>
        <strong>The run {passed ? "passes" : "fails"}</strong> at “{stepName(draft, lastId)}”
        {endsRun(draft, lastId) ? "." : ", where no edge matches."}
      </p>
    </div>
  );
}

interface RouteProps {
  label: string;
  visits: Visit[];
  scenario: Scenario;
}

const holds = (visit: Visit, stepId?: string): boolean =>
  visit.stepId === stepId ||
  [...visit.branches.values()].flat().some((each) => holds(each, stepId));

function SimulatedRoute({ label, visits, scenario }: RouteProps) {
  const draft = useEditorState((state) => state.draft);
  const selected = useEditorState((state) => soleStep(state)?.id);
  const reach = visits.findIndex((visit) => holds(visit, selected));

  return (
    <LongList label={label} items={visits} className="trail" reach={reach}>
      {(visit, index) => {
        const { stepId, round, giver, backTo, branches } = visit;
        const step = draft.steps.get(stepId);
        const isJoin = step?.step_type === JOIN;
        // From the scenario, which is ahead of the server's answer.
        const ending = isJoin ? visit.ending : endingAt(draft, scenario, stepId, round);
        return (
          <li
            key={`${stepId} ${round}`}
            data-tone={ending === false ? "fail" : "pass"}
            aria-current={stepId === selected}
            ref={index === reach && stepId === selected ? scrollTo : undefined}
          >
            <span className="trail-step">
              <StepLink id={stepId} />
              {round > 1 && <span className="muted">round {round}</span>}
            </span>
            <EndingChoice
              label={`Outcome of ${stepName(draft, stepId)}${round > 1 ? `, round ${round}` : ""}`}
              endings={endingsIn(draft, stepId)}
              value={ending}
              onChange={(chosen) =>
                useScenario.setState({ scenario: withEnding(draft, scenario, visit, chosen) })
              }
            />
            {isJoin && <p className="trail-verdict">{joinVerdict(step, ending)}</p>}
            {branches.size > 0 && <Branches fork={visit} scenario={scenario} selected={selected} />}
            {giver && (
              <p className="trail-note with-icon" data-tone="warning">
                <MessageSquareReply size={14} />
                Gets feedback from “{stepName(draft, giver.stepId)}”
              </p>
            )}
            {backTo && (
              <p className="trail-note with-icon" data-tone="warning">
                <Undo2 size={14} />
                Goes back to “{stepName(draft, backTo)}”
              </p>
            )}
          </li>
        );
      }}
    </LongList>
  );
}

function Branches({
  fork,
  scenario,
  selected,
}: {
  fork: Visit;
  scenario: Scenario;
  selected?: string;
}) {
  const draft = useEditorState((state) => state.draft);
  const branches = edgesFrom(draft, fork.stepId).map(
    (edge) => fork.branches.get(edge.target_step_id) ?? [],
  );
  const reach = branches.findIndex((visits) => visits.some((visit) => holds(visit, selected)));
  return (
    <LongList label="Branches" items={branches} className="branches" reach={reach}>
      {(visits, index) => (
        <li key={index}>
          <span className="branch-label">
            Branch {index + 1}
            {!visits.length && " is empty, and passes"}
          </span>
          <SimulatedRoute label={`Branch ${index + 1}`} visits={visits} scenario={scenario} />
        </li>
      )}
    </LongList>
  );
}

function joinVerdict({ config }: Step, ending: Ending): string {
  if (config.needs === "any") return ending ? "A branch passed" : "No branch passed";
  return ending ? "Every branch passed" : "A branch failed";
}

interface EndingChoiceProps {
  label: string;
  endings: Ending[];
  value: Ending;
  onChange(ending: Ending): void;
}

const nameOf = (ending: Ending) => (typeof ending === "string" ? ending : ending ? "Pass" : "Fail");

function EndingChoice({ label, endings, value, onChange }: EndingChoiceProps) {
  if (endings.length < 2) return null;
  if (endings.includes(true)) {
    return (
      <fieldset className="segmented" aria-label={label}>
        {endings.map((ending) => (
          <button
            key={nameOf(ending)}
            type="button"
            aria-pressed={ending === value}
            onClick={() => onChange(ending)}
          >
            {nameOf(ending)}
          </button>
        ))}
      </fieldset>
    );
  }
  return (
    <select
      className="input"
      aria-label={label}
      value={endings.indexOf(value)}
      onChange={({ target }) => onChange(endings[target.selectedIndex] as Ending)}
    >
      {endings.map((ending, index) => (
        <option key={JSON.stringify(ending)} value={index}>
          {nameOf(ending)}
        </option>
      ))}
    </select>
  );
}

function scrollTo(row: HTMLElement | null) {
  row?.scrollIntoView({ block: "nearest" });
}
