import { CircleCheck, CircleX, MessageSquareReply, Undo2 } from "lucide-react";
import { useMemo } from "react";
import { create } from "zustand";
import { useRequest } from "../../api";
import { useEditor, useEditorState, useOverlay } from "../../editor/context";
import { soleStep } from "../../editor/state";
import { stepName } from "../../model/draft";
import type { Ending } from "../../model/outcomes";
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
        {data && <SimulatedRoute visits={visits} scenario={scenario} />}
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

function SimulatedRoute({ visits, scenario }: { visits: Visit[]; scenario: Scenario }) {
  const draft = useEditorState((state) => state.draft);
  const selected = useEditorState((state) => soleStep(state)?.id);
  const reach = visits.findIndex(({ stepId }) => stepId === selected);

  return (
    <LongList label="Route" items={visits} className="trail" reach={reach}>
      {(visit, index) => {
        const { stepId, round, giverId, backTo } = visit;
        // From the scenario, which is ahead of the server's answer.
        const ending = endingAt(draft, scenario, stepId, round);
        return (
          <li
            key={`${stepId} ${round}`}
            data-tone={ending === false ? "fail" : "pass"}
            aria-current={stepId === selected}
            ref={index === reach ? scrollTo : undefined}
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
            {giverId && (
              <p className="trail-note with-icon" data-tone="warning">
                <MessageSquareReply size={14} />
                Gets feedback from “{stepName(draft, giverId)}”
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
