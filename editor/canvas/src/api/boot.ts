/** What the server tells the page about its user, in the element `#boot`. */
export interface Boot {
  username: string;
  csrfToken: string;
  pipelineId?: string;
  permissions: string[];
  isStaff: boolean;
}

const NOBODY: Boot = { username: "", csrfToken: "", permissions: [], isStaff: false };

const written = globalThis.document?.getElementById("boot")?.textContent;

export const boot: Boot = written ? JSON.parse(written) : NOBODY;

/** Decides only what to offer: the server checks every request again. */
export function can(permission: string): boolean {
  return boot.permissions.includes(permission);
}
