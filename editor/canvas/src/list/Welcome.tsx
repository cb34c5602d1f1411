import { Gallery } from "../gallery/Gallery";

/** What a list with no pipelines shows: what one is, and how to get the first. */
export function Welcome({ mayAdd }: { mayAdd: boolean }) {
  return (
    <>
      <div>
        <h2>No pipelines yet</h2>
        <p className="muted">
          A pipeline passes work through models, scripts and people, with checks on the way.{" "}
          {mayAdd
            ? "Start from an example, or draw your own."
            : "Those that designers draw will appear here."}
        </p>
      </div>
      {mayAdd && <Gallery />}
    </>
  );
}
