/** What the list, the trash and the gallery share. */

import { ChevronLeft } from "lucide-react";
import { errorMessage } from "../api";
import { toast } from "../ui";

export type Follow = (action: Promise<unknown>) => void;

export const showFailure = (failure: unknown) => toast(errorMessage(failure), { tone: "fail" });

/** However an action ends, the rows are loaded again. */
export const following =
  (reload: () => void): Follow =>
  (action) =>
    action.catch(showFailure).then(reload);

export function BackToList() {
  return (
    <a className="btn" href="/">
      <ChevronLeft />
      All pipelines
    </a>
  );
}

interface LoadFailureProps {
  what: string;
  error: string;
  onRetry: () => void;
}

export function LoadFailure({ what, error, onRetry }: LoadFailureProps) {
  return (
    <div className="empty-state" role="alert">
      <h2>{what} could not be loaded</h2>
      <p className="muted">{error}</p>
      <button type="button" className="btn" onClick={onRetry}>
        Try again
      </button>
    </div>
  );
}
