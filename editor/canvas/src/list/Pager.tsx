import { ChevronLeft, ChevronRight } from "lucide-react";
import { ApiError, api, type Page } from "../api";
import type { Query } from "../api/client";
import { counted } from "../model/vocabulary";

const PAGE_SIZE = 25;

/** One page of a list with the query that it answers, or the first if that page is gone. */
export async function loadPage<Row, Asked extends Query & { page: number } = { page: number }>(
  path: string,
  asked: Asked,
  signal: AbortSignal,
): Promise<Page<Row> & Asked> {
  try {
    const query = { ...asked, page_size: PAGE_SIZE };
    return { ...asked, ...(await api.get<Page<Row>>(path, { query, signal })) };
  } catch (error) {
    const pageIsGone = error instanceof ApiError && error.status === 404 && asked.page > 1;
    if (pageIsGone) return loadPage<Row, Asked>(path, { ...asked, page: 1 }, signal);
    throw error;
  }
}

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
