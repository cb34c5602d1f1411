import { type ReactNode, useRef, useState } from "react";
import { flushSync } from "react-dom";
import { useRequest } from "../../api";
import { Field } from "../../ui";
import { AgentSetting } from "../AgentSetting";
import { MoreSettings } from "../parts";
import { agentTypeNamed, MODEL, type Reference } from "../records";
import { type SecretChoice, SecretPicker } from "../secrets/SecretPicker";
import { ModelPicker } from "./ModelPicker";
import { ModelTest } from "./ModelTest";
import { type Endpoint, listModels, listProviders, type Provider } from "./providers";

/** These have controls of their own here. The type's other settings are folded away. */
const MAIN_SETTINGS = ["provider", "base_url", "api_key_secret", "model"];

/** Long enough that a key which is typed by hand is not tried letter by letter. */
const TYPING_MS = 400;

/** The settings of a `model` agent. `children` go among the folded ones. */
export function ModelFields({ record, children }: { record?: Reference; children?: ReactNode }) {
  const providers = useRequest(listProviders, []);
  // None at first, so that a key cannot be sent to a provider that the user did not choose.
  const [name, setName] = useState(String(record?.config?.provider ?? ""));
  const provider = providers.data?.find((each) => each.name === name);
  // One provider's address, key and prices are not for the next.
  const stored = name === record?.config?.provider ? record : undefined;
  const fields = useRef<HTMLDivElement>(null);
  const rarer = agentTypeNamed(MODEL)?.settings.filter(({ key }) => !MAIN_SETTINGS.includes(key));

  function choose(chosen: Provider) {
    flushSync(() => setName(chosen.name));
    fields.current?.querySelector<HTMLElement>("input, textarea")?.focus();
  }

  return (
    <>
      <fieldset className="field reference-group">
        <legend className="field-label">Provider</legend>
        <input type="hidden" name="config.provider" value={provider?.name ?? ""} />
        <div className="providers">
          {providers.data?.map((each) => (
            <button
              key={each.name}
              type="button"
              className="btn btn-small"
              aria-pressed={each === provider}
              onClick={() => choose(each)}
            >
              {each.label}
            </button>
          ))}
        </div>
        {providers.error && (
          <p className="field-error" role="alert">
            {providers.error}
          </p>
        )}
      </fieldset>
      {provider && (
        <div ref={fields} className="stack">
          <ProviderFields key={name} provider={provider} config={stored?.config ?? {}} />
          <MoreSettings>
            {children}
            {rarer?.map((setting) => (
              <AgentSetting key={`${name} ${setting.key}`} setting={setting} record={stored} />
            ))}
          </MoreSettings>
        </div>
      )}
    </>
  );
}

interface ProviderFieldsProps {
  provider: Provider;
  config: { base_url?: string; api_key_secret?: string; api_key_env?: string; model?: string };
}

function ProviderFields({ provider, config }: ProviderFieldsProps) {
  // Taken when its box is left: half an address may be someone else's, and would get the key.
  const [address, setAddress] = useState(config.base_url ?? "");
  const [key, setKey] = useState<SecretChoice>({ id: config.api_key_secret ?? "", value: "" });
  const [picked, setPicked] = useState(config.model);

  const endpoint: Endpoint = {
    ...(address && { base_url: address }),
    ...(key.value ? { api_key: key.value } : key.id && { api_key_secret: key.id }),
  };
  // A gateway in place of the provider's own address may add the key itself.
  const needsKey = provider.needs_key && (provider.needs_base_url || !address);
  const lacks = [
    provider.needs_base_url && !address && "the base URL",
    needsKey && !key.value && !key.id && "the key",
  ].filter(Boolean);
  const models = useRequest(
    lacks.length ? null : (signal) => listModels(provider, endpoint, signal),
    [address, key.id, key.value],
    TYPING_MS,
  );
  const model = picked ?? models.data?.[0] ?? "";

  const addressField = (
    <Field label={provider.needs_base_url ? "Base URL" : "Base URL (optional)"}>
      <input
        className="input"
        type="url"
        name="config.base_url"
        defaultValue={config.base_url}
        placeholder={provider.base_url || "https://…"}
        autoComplete="off"
        required={provider.needs_base_url}
        onBlur={({ target }) => setAddress(target.value.trim())}
      />
    </Field>
  );
  const keyField = (
    <SecretPicker
      name="config.api_key_secret"
      label={provider.needs_key ? "API key" : "API key (optional)"}
      hint={provider.key_help}
      defaultValue={config.api_key_secret}
      required={needsKey && !config.api_key_env}
      onChange={setKey}
    />
  );
  const startsWithKey = provider.needs_key && !provider.needs_base_url;

  return (
    <>
      <div className="model-endpoint" data-key-first={startsWithKey || undefined}>
        {startsWithKey ? keyField : addressField}
        {startsWithKey ? addressField : keyField}
      </div>
      <ModelPicker
        value={model}
        onChange={setPicked}
        models={models}
        hint={
          lacks.length ? `The models are listed once you give ${lacks.join(" and ")}.` : undefined
        }
      />
      <ModelTest
        provider={provider}
        endpoint={endpoint}
        model={model.trim()}
        lacks={lacks.join(" and ")}
      />
    </>
  );
}
