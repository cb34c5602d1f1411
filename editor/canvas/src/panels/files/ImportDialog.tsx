import { useRef, useState } from "react";
import { ApiError, errorMessage } from "../../api";
import {
  type ImportChoice,
  type ImportPreview,
  importPipeline,
  previewImport,
} from "../../api/pipelines";
import type { Pipeline } from "../../model/types";
import { counted } from "../../model/vocabulary";
import { FormDialog } from "../../ui";
import { PipelineItem, RecordItem, SECRET_FIELD, SecretItem } from "./ImportItems";
import { Notice, Remarks } from "./Remarks";

interface ImportDialogProps {
  file: Blob;
  firstPreview: ImportPreview;
  onImport: (pipeline: Pipeline) => void;
  onClose: () => void;
}

type Choices = Record<string, ImportChoice>;

/** Shows all that a file would add, and asks about conflicts and secrets. */
export function ImportDialog({ file, firstPreview, onImport, onClose }: ImportDialogProps) {
  const [preview, setPreview] = useState(firstPreview);
  const [choices, setChoices] = useState<Choices>({});
  const [problem, setProblem] = useState<string>();
  const latest = useRef(Promise.resolve(firstPreview));

  /** A new id changes the records that name it, so each choice needs a new preview. */
  function refresh(next: Choices) {
    const loading = previewImport(file, { choices: next });
    latest.current = loading;
    setChoices(next);
    setProblem(undefined);
    loading.then(
      (loaded) => latest.current === loading && setPreview(loaded),
      (failure) => latest.current === loading && setProblem(errorMessage(failure)),
    );
  }

  async function submit(form: FormData) {
    const { fingerprint } = await latest.current.catch(() => preview);
    const secrets = [...form]
      .filter(([name, value]) => name.startsWith(SECRET_FIELD) && value)
      .map(([name, value]) => [name.slice(SECRET_FIELD.length), String(value)]);
    try {
      const answers = { choices, fingerprint, secrets: Object.fromEntries(secrets) };
      onImport(await importPipeline(file, answers));
    } catch (failure) {
      if (failure instanceof ApiError && failure.status === 409) refresh(choices);
      throw failure;
    }
  }

  const choosing = (key: string) => ({
    choice: choices[key],
    onChoose: (choice: ImportChoice) => refresh({ ...choices, [key]: choice }),
  });
  const secrets = preview.records.filter(({ kind }) => kind === "secret");
  const records = preview.records.filter(({ kind }) => kind !== "secret");
  const addsCode = records.some(
    ({ is_code, action }) => is_code && action !== "reuse" && action !== "keep",
  );

  return (
    <FormDialog
      title={`Import “${preview.name}”`}
      submitLabel="Import"
      wide={preview.is_bundle}
      onSubmit={submit}
      onClose={onClose}
    >
      {/* The focus starts at the top, and not at a field below the code. */}
      <p className="muted import-summary" tabIndex={-1} data-autofocus>
        A new pipeline of {counted(preview.step_count, "step")}.
        {addsCode &&
          " Read the code and addresses below first: any script runs on this server with no sandbox."}
      </p>
      <Notice
        tone="fail"
        title="You lack permissions that this needs"
        lines={preview.lacking_permissions}
        hint="Ask an administrator to import it."
      />
      <Notice
        tone="warning"
        title="It would use keys that you already have"
        lines={preview.secret_warnings}
      />
      <Remarks missing={preview.missing} warnings={preview.warnings} />
      {/* Before the long listings, where they would be missed. */}
      {secrets.length > 0 && (
        <section className="import-items" aria-label="Secrets">
          <h3>Secrets</h3>
          {secrets.map((record) => (
            <SecretItem key={record.key} record={record} {...choosing(record.key)} />
          ))}
        </section>
      )}
      {records.length > 0 && (
        <section className="import-items" aria-label="Agents, scripts and connections">
          <h3>Agents, scripts and connections</h3>
          {records.map((record) => (
            <RecordItem key={record.key} record={record} {...choosing(record.key)} />
          ))}
        </section>
      )}
      {preview.is_bundle && (
        <section className="import-items" aria-label="Pipelines">
          <h3>Pipelines</h3>
          <PipelineItem kind="pipeline" name={preview.name} action="add" text={preview.text} />
          {preview.pipelines.map(({ version, ...called }, index) => (
            // biome-ignore lint/suspicious/noArrayIndexKey: the file's order never changes
            <PipelineItem key={index} kind={`called pipeline, version ${version}`} {...called} />
          ))}
        </section>
      )}
      {problem && (
        <p className="notice" data-tone="fail" role="alert">
          {problem}
        </p>
      )}
    </FormDialog>
  );
}
