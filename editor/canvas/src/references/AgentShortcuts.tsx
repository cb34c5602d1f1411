import { Plug, Sparkles, UserRound } from "lucide-react";
import { flushSync } from "react-dom";
import { errorMessage } from "../api";
import { useEditor } from "../editor/context";
import type { Draft } from "../model/draft";
import { declarationOf, referencesOf } from "../model/stepTypes";
import type { Step } from "../model/types";
import { counted } from "../model/vocabulary";
import { openDialog } from "../ui";
import { ModelDialog } from "./models/ModelDialog";
import { canConnectModels, canCreate, whomToAsk } from "./permissions";
import {
  agentTypeNamed,
  createReference,
  MODEL,
  type Reference,
  recordsOf,
  refresh,
  useReferences,
} from "./records";
import { freeId } from "./slug";

const MAX_MODELS = 4;
const PERSON = { id: "person", name: "A person", agent_type: "human", takes_tasks: false };

const isPerson = ({ agent_type }: Reference) => agentTypeNamed(agent_type)?.is_person;

/** The agent that stands for anyone who may answer in the inbox. It is made on first use. */
async function anyPerson(): Promise<Reference> {
  await refresh("agent");
  const agents = recordsOf("agent");
  const people = [...agents.values()].filter(isPerson);
  const made = people.find(({ id, name }) => id === PERSON.id || name === PERSON.name);
  const found = made ?? (canCreate("agent") ? undefined : people[0]);
  return found ?? createReference("agent", { ...PERSON, id: freeId(PERSON.id, agents) });
}

/** The other steps that an agent could do, and that name nobody. An imported chart is all such. */
export const othersWithNobody = ({ steps }: Draft, stepId: string): string[] =>
  [...steps.values()]
    .filter((each) => each.id !== stepId && !referencesOf(each).length)
    .filter(({ step_type }) => declarationOf(step_type).references.includes("agent"))
    .map(({ id }) => id);

interface AgentShortcutsProps {
  step: Step;
  /** Whether the choice goes for the others with nobody too. */
  isForAll: boolean;
  onForAll(isForAll: boolean): void;
  onChoose(id: string): void;
  /** Called once a shortcut has been taken, and any dialog has closed. */
  onDone(): void;
}

/** The usual answers to "who does this step?", each one click, for a step that has nobody. */
export function AgentShortcuts({
  step,
  isForAll,
  onForAll,
  onChoose,
  onDone,
}: AgentShortcutsProps) {
  const editor = useEditor();
  const { records } = useReferences("agent");
  const isMissing = Boolean(step.agent_id && records && !records.has(step.agent_id));
  if (step.role_id || (step.agent_id && !isMissing)) return null;

  // Those that this pipeline uses come first.
  const used = new Set([...editor.state.draft.steps.values()].map(({ agent_id }) => agent_id));
  const models = [...(records?.values() ?? [])]
    .filter(({ agent_type }) => agent_type === MODEL)
    .sort((a, b) => Number(used.has(b.id)) - Number(used.has(a.id)))
    .slice(0, MAX_MODELS);
  const mayConnect = canConnectModels();
  const others = othersWithNobody(editor.state.draft, step.id).length;

  function choose(id: string) {
    flushSync(() => onChoose(id));
    onDone();
  }
  const connect = () =>
    openDialog((close) => (
      <ModelDialog wantedId={step.agent_id} onCreated={onChoose} onClose={close} />
    )).then(onDone);
  const choosePerson = () =>
    anyPerson().then(
      ({ id }) => choose(id),
      (error) => editor.refuse(`give “${step.name}” to a person`, errorMessage(error)),
    );

  return (
    <fieldset className="field reference-group agent-shortcuts">
      <legend className="field-label">Who does this step?</legend>
      {others > 0 && (
        <label className="cluster">
          <input
            type="checkbox"
            checked={isForAll}
            onChange={({ target }) => onForAll(target.checked)}
          />
          And the {counted(others, "other step")} with nobody yet
        </label>
      )}
      <div className="cluster">
        {models.map(({ id, name }) => (
          <button key={id} type="button" className="btn btn-small" onClick={() => choose(id)}>
            <Sparkles /> <span className="truncate">{name}</span>
          </button>
        ))}
        {mayConnect && (
          <button
            type="button"
            className={models.length ? "btn btn-small" : "btn btn-small btn-primary"}
            onClick={connect}
          >
            <Plug /> Connect a model
          </button>
        )}
        <button
          type="button"
          className="btn btn-small"
          title="The run waits until someone answers in the inbox"
          onClick={choosePerson}
        >
          <UserRound /> A person
        </button>
      </div>
      {!mayConnect && (
        <p className="field-hint">
          Connecting a model needs the permission to edit commands. {whomToAsk()}
        </p>
      )}
    </fieldset>
  );
}
