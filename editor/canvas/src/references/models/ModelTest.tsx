import { Play } from "lucide-react";
import { useState } from "react";
import { useRequest } from "../../api";
import { type Endpoint, type Provider, type TestResult, testModel } from "./providers";

interface ModelTestProps {
  provider: Provider;
  endpoint: Endpoint;
  model: string;
  /** What has to be given before the provider can be asked: "the key". */
  lacks: string;
}

const reveal = (element: HTMLElement | null) => void element?.scrollIntoView({ block: "nearest" });

/** Asks the model one short question, and shows its answer or why there is none. */
export function ModelTest({ provider, endpoint, model, lacks }: ModelTestProps) {
  const missing = lacks || (model ? "" : "a model");
  const question = JSON.stringify([endpoint, model]);
  // An answer holds only for what was tested, so it goes when anything changes.
  const [asked, setAsked] = useState<{ question: string }>();
  if (asked && asked.question !== question) setAsked(undefined);
  const { data, error, loading } = useRequest(
    asked && !missing ? (signal) => testModel(provider, { ...endpoint, model }, signal) : null,
    [asked],
  );
  const failure = missing ? `Give ${missing} first.` : (error ?? data?.error);

  let result = (
    <p className="field-hint">Asks one short question. Nothing is stored until you save.</p>
  );
  if (loading) result = <p className="field-hint">Waiting for the answer…</p>;
  else if (asked && failure) {
    result = (
      <p className="notice" data-tone="fail" ref={reveal}>
        {failure}
      </p>
    );
  } else if (asked && data) {
    result = (
      <div className="notice" data-tone="pass" ref={reveal}>
        <strong>{summary(data)}</strong>
        <p>{data.answer}</p>
      </div>
    );
  }

  return (
    <div className="model-test">
      <button
        type="button"
        className="btn"
        aria-disabled={loading}
        onClick={() => loading || setAsked({ question })}
      >
        <Play /> Test
      </button>
      <div role="status" aria-label="Result of the test">
        {result}
      </div>
    </div>
  );
}

function summary({ seconds, cost }: TestResult): string {
  const dollars = Number(cost).toLocaleString("en", { maximumSignificantDigits: 2 });
  return `It answered in ${seconds.toFixed(1)} s${Number(cost) ? `, for $${dollars}` : ""}`;
}
