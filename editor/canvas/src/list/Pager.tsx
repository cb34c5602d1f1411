import { ChevronLeft, ChevronRight } from "lucide-react";
import { counted } from "../model/vocabulary";

export const PAGE_SIZE = 25;

interface PagerProps {
  count: number;
  page: number;
  onTurn: (page: number) => void;
}

export function Pager({ count, page, onTurn }: PagerProps) {
  const pages = Math.ceil(count / PAGE_SIZE);
  return (
    <div className="list-footer muted">
      <p role="status">{counted(count, "pipeline")}</p>
      {pages > 1 && (
        <nav className="cluster" aria-label="Pages">
          Page {page} of {pages}
          <button
            type="button"
            className="btn btn-small btn-icon"
            aria-label="Previous page"
            disabled={page <= 1}
            onClick={() => onTurn(page - 1)}
          >
            <ChevronLeft />
          </button>
          <button
            type="button"
            className="btn btn-small btn-icon"
            aria-label="Next page"
            disabled={page >= pages}
            onClick={() => onTurn(page + 1)}
          >
            <ChevronRight />
          </button>
        </nav>
      )}
    </div>
  );
}
