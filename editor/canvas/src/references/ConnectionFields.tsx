import { useState } from "react";
import { Field } from "../ui";
import { Rows } from "./parts";
import type { Reference } from "./records";
import { PastedSecrets } from "./secrets/pasted";
import { SecretPicker } from "./secrets/SecretPicker";

type SecretHeader = { secret: string; prefix?: string };
type Header = [name: string, value: string | SecretHeader];

const BEARER = "Bearer ";
/** A new header with such a name starts as a secret. */
const CREDENTIAL = /authorization|cookie|(key|token|secret|password)$/i;

const isBearer = (header: Header): header is [string, SecretHeader] =>
  header[0] === "Authorization" && typeof header[1] === "object" && header[1].prefix === BEARER;

export function ConnectionFields({ record }: { record?: Reference }) {
  const headers = Object.entries(record?.headers ?? {}) as Header[];
  return (
    <>
      <Field
        label="Base URL"
        hint="Steps that use this connection can reach only what is under it."
      >
        <input
          className="input"
          type="url"
          name="base_url"
          defaultValue={record?.base_url}
          placeholder="https://example.com/api"
          autoComplete="off"
          required
        />
      </Field>
      <SecretPicker
        name="token"
        label="Bearer token"
        hint="Sent as “Authorization: Bearer …”. For another kind of key, leave it empty and add a header."
        defaultValue={headers.find(isBearer)?.[1].secret}
      />
      <Rows
        name="headers"
        label="Other headers"
        noun="header"
        stored={headers.filter((header) => !isBearer(header))}
      >
        {(prefix, header) => <HeaderFields field={prefix} header={header} />}
      </Rows>
    </>
  );
}

function HeaderFields({ field, header }: { field: string; header?: Header }) {
  const value = header?.[1] ?? "";
  const [name, setName] = useState(header?.[0] ?? "");
  const stored = typeof value === "object" ? value : undefined;
  const [wantsSecret, setWantsSecret] = useState(header && Boolean(stored));
  const isSecret = wantsSecret ?? CREDENTIAL.test(name);
  const [prefix, setPrefix] = useState(stored?.prefix ?? "");
  return (
    <>
      <Field label="Header">
        <input
          className="input mono"
          name={`${field}.name`}
          value={name}
          onChange={({ target }) => setName(target.value)}
          placeholder="X-Api-Key"
          autoComplete="off"
          // biome-ignore lint/a11y/noAutofocus: the user has just asked for this row
          autoFocus={!header}
          required
        />
      </Field>
      <div className="field">
        {isSecret ? (
          <SecretPicker
            name={`${field}.secret`}
            label="Value"
            defaultValue={stored?.secret}
            required
          />
        ) : (
          <Field label="Value">
            <input
              className="input"
              name={`${field}.text`}
              defaultValue={stored ? "" : String(value)}
              autoComplete="off"
              required
            />
          </Field>
        )}
        <div className="cluster header-options">
          <label className="cluster">
            <input type="checkbox" checked={isSecret} onChange={() => setWantsSecret(!isSecret)} />
            Keep it secret
          </label>
          {isSecret && (
            <>
              <input
                className="input mono"
                name={`${field}.prefix`}
                aria-label="Prefix"
                placeholder="Prefix, if any"
                autoComplete="off"
                value={prefix}
                onChange={({ target }) => setPrefix(target.value)}
              />
              {/* A missing space after the prefix is hard to see in its box. */}
              {prefix && <span className="field-hint">Sent as “{prefix}SECRET”</span>}
            </>
          )}
        </div>
      </div>
    </>
  );
}

export function readConnection(form: FormData) {
  const pasted = new PastedSecrets(form);
  const headers: Header[] = [];
  const token = pasted.read("token", `${form.get("name")} token`);
  if (token) headers.push(["Authorization", { secret: token, prefix: BEARER }]);
  for (const field of form.getAll("headers")) {
    const name = String(form.get(`${field}.name`)).trim();
    if (headers.some(([other]) => other.toLowerCase() === name.toLowerCase())) {
      throw new Error(`The header ${name} is set twice.`);
    }
    const secret = pasted.read(`${field}.secret`, `${form.get("name")} ${name}`);
    const prefix = String(form.get(`${field}.prefix`) ?? "");
    const text = String(form.get(`${field}.text`) ?? "").trim();
    headers.push([name, secret ? { secret, ...(prefix && { prefix }) } : text]);
  }
  const base_url = String(form.get("base_url")).trim();
  return { base_url, headers: Object.fromEntries(headers), ...pasted.fields() };
}
