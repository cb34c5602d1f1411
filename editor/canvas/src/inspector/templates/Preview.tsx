import { type Template, usePreview } from "./requests";

/** The template, filled with the values of the last run. `quiet` says nothing if there is none. */
export function Preview({ template, quiet }: { template: Template; quiet?: boolean }) {
  const { data, error } = usePreview(template);
  if (!data?.run_number) {
    const waiting = data
      ? "Run the pipeline once, and this is filled with its values."
      : "Loading…";
    return quiet ? null : <p className="field-hint">{error ?? waiting}</p>;
  }
  return (
    <figure className="template-preview">
      <figcaption className="field-hint">With the values of run {data.run_number}</figcaption>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a long text is scrolled by keyboard */}
      <pre className="notice" data-tone={data.error ? "warning" : undefined} tabIndex={0}>
        {data.error ?? (data.text || "(empty)")}
      </pre>
    </figure>
  );
}
