import { useState } from "react";
import { api, type Schema, useRequest } from "../api";
import { CodeEditor } from "../code";
import { Field } from "../ui";
import { LANGUAGES, languageOf, programOf } from "./languages";
import { canChange } from "./permissions";
import type { Reference } from "./records";
import { PastedSecrets } from "./secrets/pasted";
import { readSecrets, SecretsField } from "./secrets/SecretsField";

const listInterpreters = (signal: AbortSignal) =>
  api.get<Schema<"Interpreters">>("interpreters", { signal });

export function LambdaFields({ record }: { record?: Reference }) {
  const [interpreter, setInterpreter] = useState<string>(record?.interpreter ?? "auto");
  const [body, setBody] = useState(record?.body ?? "");
  const program = interpreter === "auto" ? programOf(body) : interpreter;
  const known = languageOf(program);
  const interpreters = useRequest(listInterpreters, []).data?.results;
  const runner = interpreters?.find(({ name }) => name === program);
  const runBy = [program, runner?.version, runner?.path && `at ${runner.path}`]
    .filter(Boolean)
    .join(" ");

  return (
    <>
      <Field
        label="Interpreter"
        hint={`It is run by ${runBy}, on the server and with no sandbox.`}
        error={runner && !runner.path ? `The server has no ${program}.` : undefined}
      >
        <select
          className="input"
          name="interpreter"
          value={interpreter}
          onChange={({ target }) => setInterpreter(target.value)}
        >
          <option value="auto">From the #! line, or else bash</option>
          {Object.keys(LANGUAGES).map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      </Field>
      <Field
        label="Script"
        hint={`The work is previous_output in the JSON file $GATELINE_CONTEXT_FILE. Exit 0 passes, and what it prints is the output. A last line such as {"outcome": "bug"} names one of the step's outcomes. Files that it writes in its working folder can be downloaded from the run.`}
      >
        <CodeEditor
          label="Script"
          name="body"
          language={known?.language ?? "text"}
          rows={8}
          placeholder={known?.example}
          readOnly={record && !canChange("lambda")}
          value={body}
          onChange={setBody}
        />
      </Field>
      <SecretsField
        name="secrets"
        label="Secrets"
        hint="Each is given in an environment variable, and hidden in the output."
        defaultValue={record?.secrets as Record<string, string> | undefined}
      />
    </>
  );
}

export function readLambda(form: FormData) {
  const body = String(form.get("body"));
  if (!body.trim()) throw new Error("The script is empty.");
  const pasted = new PastedSecrets(form);
  const secrets = readSecrets(form, "secrets", pasted);
  return { interpreter: form.get("interpreter"), body, secrets, ...pasted.fields() };
}
