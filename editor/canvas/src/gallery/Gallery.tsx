import { CircleCheck, Plug } from "lucide-react";
import { useState } from "react";
import { api, type Page, type Schema, useRequest } from "../api";
import { pipelinePath } from "../api/pipelines";
import { BackToList, LoadFailure, showFailure } from "../list/parts";
import type { Pipeline } from "../model/types";
import { Outline } from "./Outline";

type Example = Schema<"Example">;

export function GalleryPage() {
  return (
    <div className="stack">
      <div className="page-heading">
        <div>
          <h1>Start from an example</h1>
          <p className="muted">You get a copy of your own, with a note on how to try it.</p>
        </div>
        <BackToList />
      </div>
      <Gallery />
    </div>
  );
}

export function Gallery() {
  const { data, error, reload } = useRequest(
    (signal) => api.get<Page<Example>>("examples", { signal }),
    [],
  );
  if (error) return <LoadFailure what="The examples" error={error} onRetry={reload} />;
  return (
    <ul className="gallery" aria-label="Examples">
      {data?.results.map((example) => (
        <ExampleCard key={example.id} example={example} />
      ))}
    </ul>
  );
}

function ExampleCard({ example }: { example: Example }) {
  const { id, name, description, needs, refusal } = example;
  const [busy, setBusy] = useState(false);

  async function start() {
    if (busy) return;
    setBusy(true);
    try {
      location.assign(pipelinePath((await api.post<Pipeline>(`examples/${id}/pipelines`)).id));
      // Back may bring this page out of the browser's cache, just as it was left.
      window.addEventListener("pageshow", () => setBusy(false), { once: true });
    } catch (failure) {
      showFailure(failure);
      setBusy(false);
    }
  }

  return (
    <li className="card example">
      <Outline {...example.outline} />
      <h2>{name}</h2>
      <p className="muted">{description}</p>
      <p className="example-needs" data-tone={needs ? "info" : "pass"}>
        {needs ? <Plug size={14} /> : <CircleCheck size={14} />}
        {needs || "Runs at once, with no key or network."}
      </p>
      {refusal ? (
        <p className="notice">{refusal}</p>
      ) : (
        <button
          type="button"
          className="btn"
          aria-label={`Use this example: ${name}`}
          aria-disabled={busy}
          onClick={start}
        >
          Use this example
        </button>
      )}
    </li>
  );
}
