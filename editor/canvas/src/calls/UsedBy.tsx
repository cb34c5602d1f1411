import { api, type Schema, useRequest } from "../api";
import { useEditor, useEditorState } from "../editor/context";
import { LongList } from "../panels/parts";
import { addressOf } from "./address";

type Caller = Schema<"Caller">;

/** The pipelines that call this one. It draws nothing while there are none. */
export function UsedBy() {
  const { pipelineId } = useEditor();
  const latest = useEditorState((state) => state.version);
  const { data } = useRequest(
    (signal) => api.get<Schema<"Callers">>(`pipelines/${pipelineId}/callers`, { signal }),
    [],
  );
  if (!data?.results.length) return null;
  return (
    <section className="inspector-section used-by">
      <h3>Used by</h3>
      <LongList label="Used by" items={data.results}>
        {(caller) => (
          <li key={`${caller.id} ${caller.called_version}`}>
            <a className="row-button" href={addressOfCall(caller)}>
              <span className="row-heading">
                <strong>{caller.name}</strong>
                {caller.called_version && (
                  <span
                    className="badge"
                    data-tone={caller.called_version === latest ? "pass" : undefined}
                  >
                    Calls version {caller.called_version}
                  </span>
                )}
              </span>
              <span className="muted">In its {placesOf(caller)}</span>
            </a>
          </li>
        )}
      </LongList>
    </section>
  );
}

function addressOfCall({ id, step_ids: [step], versions }: Caller): string {
  return addressOf(id, step ? { step, from: [] } : { version: versions.at(-1), from: [] });
}

function placesOf({ step_ids, versions }: Caller): string {
  const saved =
    versions.length > 2
      ? [`${versions.length} versions up to ${versions.at(-1)}`]
      : versions.map((number) => `version ${number}`);
  return new Intl.ListFormat("en").format([...(step_ids.length ? ["draft"] : []), ...saved]);
}
