import { Field, FormDialog } from "../../ui";
import { readAgentConfig } from "../agentConfig";
import { AppliesAtOnce } from "../parts";
import {
  changeReference,
  createReference,
  MODEL,
  type Reference,
  recordsOf,
  refresh,
} from "../records";
import { freeId, slugOf } from "../slug";
import { ModelFields } from "./ModelFields";

interface ModelDialogProps {
  /** The model to change. Without one, a new one is made. */
  record?: Reference;
  /** The id that a step already names, when it is the missing agent that is being made. */
  wantedId?: string | null;
  onCreated?(id: string): void;
  onClose(): void;
}

export function ModelDialog({ record, wantedId, onCreated, onClose }: ModelDialogProps) {
  async function save(form: FormData) {
    const fields = readAgentConfig(form, record);
    if (!fields.config.provider) throw new Error("Choose a provider first.");
    const name = String(form.get("name")).trim() || String(fields.config.model);
    if (record) return changeReference("agent", record, { name, ...fields });
    await refresh("agent");
    const id = wantedId ?? freeId(slugOf(name) || MODEL, recordsOf("agent"));
    // A model cannot edit files, so it is given no tasks unless someone asks for that.
    await createReference("agent", { id, name, takes_tasks: false, ...fields });
    onCreated?.(id);
  }

  return (
    <FormDialog
      title={record ? `The model “${record.name}”` : "Connect a model"}
      submitLabel="Save model"
      wide
      onSubmit={save}
      onClose={onClose}
    >
      <input type="hidden" name="agent_type" value={MODEL} />
      <ModelFields record={record}>
        <Field label="Name" hint="What steps call it.">
          <input
            className="input"
            name="name"
            // One that was named after its model follows a change of model.
            defaultValue={record?.name === record?.config?.model ? "" : record?.name}
            placeholder="The model's own name"
            autoComplete="off"
          />
        </Field>
      </ModelFields>
      {record && <AppliesAtOnce />}
    </FormDialog>
  );
}
