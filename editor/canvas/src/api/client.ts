import { boot } from "./boot";
import type { Schema } from "./schema";

const ROOT = "/api/v1/";
const LARGEST_PAGE = 500;

export type Query = Record<string, string | number | boolean | null | undefined>;

export interface RequestOptions {
  query?: Query;
  signal?: AbortSignal;
}

export type Page<T> = Omit<Schema<"PaginatedVersionList">, "results"> & { results: T[] };

/** Empty when the answer was not the server's own, such as a proxy's. */
type ErrorBody = Partial<Schema<"Error">>;

/** A failed request, with a message fit to show. Status 0 means that no answer came. */
export class ApiError extends Error {
  readonly status: number;
  readonly body: ErrorBody;

  constructor(status: number, body: ErrorBody = {}) {
    super(explain(status, body));
    this.status = status;
    this.body = body;
  }
}

function explain(status: number, body: ErrorBody): string {
  if (status === 0) return "The server cannot be reached. Check your connection and try again.";
  if (status === 401) return "You have been signed out. Reload the page to sign in again.";
  if (body.detail) return body.detail;
  if (status === 413) return "That is larger than the server accepts.";
  return `The server could not answer (status ${status}). Try again in a moment.`;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

function apiUrl(path: string, query: Query = {}): string {
  const search = new URLSearchParams();
  for (const [key, value] of Object.entries(query)) {
    if (value !== undefined && value !== null && value !== "") search.set(key, String(value));
  }
  return search.size ? `${ROOT}${path}?${search}` : ROOT + path;
}

/** Signing in again in another tab changes the token, so the cookie is the fresher source. */
function csrfToken(): string {
  return /(?:^|; )csrftoken=([^;]+)/.exec(globalThis.document?.cookie ?? "")?.[1] ?? boot.csrfToken;
}

async function send(method: string, path: string, body: unknown, options: RequestOptions = {}) {
  const headers = new Headers({ "X-CSRFToken": csrfToken() });
  const raw = body instanceof Blob || body instanceof FormData;
  // The browser sets a form's type itself, with the boundary.
  if (body !== undefined && !(body instanceof FormData)) {
    headers.set("Content-Type", raw ? "application/octet-stream" : "application/json");
  }
  let response: Response;
  try {
    response = await fetch(apiUrl(path, options.query), {
      method,
      headers,
      body: raw ? body : JSON.stringify(body),
      signal: options.signal,
    });
  } catch (error) {
    throw options.signal?.aborted ? error : new ApiError(0);
  }
  if (response.ok) return response;
  throw new ApiError(response.status, (await response.json().catch(() => null)) ?? {});
}

async function json<T>(sent: Promise<Response>): Promise<T> {
  return (await sent).json();
}

/** Paths are relative to /api/v1/. A Blob or a form is sent as it is, any other body as JSON. */
export const api = {
  get: <T>(path: string, options?: RequestOptions) =>
    json<T>(send("GET", path, undefined, options)),

  post: <T>(path: string, body: unknown = {}, options?: RequestOptions) =>
    json<T>(send("POST", path, body, options)),

  patch: <T>(path: string, body: unknown) => json<T>(send("PATCH", path, body)),

  async delete(path: string): Promise<void> {
    await send("DELETE", path, undefined);
  },

  async blob(path: string, options?: RequestOptions): Promise<Blob> {
    return (await send("GET", path, undefined, options)).blob();
  },

  /** Every row of a paged list. */
  async all<T>(path: string, options: RequestOptions = {}): Promise<T[]> {
    const rows: T[] = [];
    for (let page = 1; ; page++) {
      const query = { ...options.query, page, page_size: LARGEST_PAGE };
      const { results, next } = await api.get<Page<T>>(path, { ...options, query });
      rows.push(...results);
      if (!next) return rows;
    }
  },
};
