/** What templates/review/ gives the script. */

import type { Schema } from "../api/schema";

export type LineComment = Schema<"LineComment">;

export interface State {
  commit: string;
  mayComment: boolean;
  /** Those on this diff that have not been sent. */
  comments: LineComment[];
}

export function find<T extends HTMLElement>(selector: string, within: ParentNode = document): T {
  const element = within.querySelector<T>(selector);
  if (!element) throw new Error(`The review page has no ${selector}`);
  return element;
}

export const readJson = <T>(selector: string, within?: ParentNode): T =>
  JSON.parse(find(selector, within).textContent);

export const readState = () => readJson<State>("#review-state");

export const pathOf = (file: Element) => readJson<string>(".file-name script", file);

export const copyTemplate = <T extends HTMLElement>(id: string) =>
  find<T>("*", find<HTMLTemplateElement>(id).content).cloneNode(true) as T;

/** Not the canvas's client, whose chunk would bring React to this page. */
export async function send<T>(method: string, commentId: number | null, body?: object): Promise<T> {
  const url = `${find("#review").dataset.commentsUrl?.replace(/\/$/, "")}/${commentId ?? ""}`;
  const token = find<HTMLInputElement>("#transition-form [name=csrfmiddlewaretoken]").value;
  const response = await fetch(url, {
    method,
    headers: { "Content-Type": "application/json", "X-CSRFToken": token },
    body: JSON.stringify(body),
  }).catch(() => {
    throw new Error("The server cannot be reached. Check your connection and try again.");
  });
  const answer = await response.json().catch(() => null);
  if (response.ok) return answer;
  throw new Error(answer?.detail ?? `The server could not answer (status ${response.status}).`);
}
