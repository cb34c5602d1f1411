import { Field } from "../ui";

export function LambdaFields() {
  return (
    <>
      <Field label="Interpreter">
        <select className="input" name="interpreter" defaultValue="bash">
          <option value="auto">From the #! line</option>
          {["bash", "sh", "python3", "node"].map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      </Field>
      <Field
        label="Script"
        hint="Exit 0 passes, and what it prints is the output. It runs on the server with no sandbox."
      >
        <textarea className="input mono" name="body" rows={8} spellCheck={false} required />
      </Field>
    </>
  );
}

export function readLambda(form: FormData) {
  return { interpreter: form.get("interpreter"), body: form.get("body") };
}
