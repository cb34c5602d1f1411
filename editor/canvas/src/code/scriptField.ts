/** Puts a code editor in place of the script's text area, on the admin's page for a lambda. */

import { CodeView } from "./CodeView";
import type { CodeOptions, Language } from "./types";

function languageOf(interpreter: string, script: string): Language {
  const program = interpreter === "auto" ? (/^#!.*/.exec(script)?.[0] ?? "") : interpreter;
  if (program.includes("python")) return "python";
  return program.includes("node") ? "javascript" : "shell";
}

function enhance(area: HTMLTextAreaElement, interpreter: HTMLSelectElement): void {
  const options = (): CodeOptions => ({
    language: languageOf(interpreter.value, area.value),
    rows: area.rows,
    attributes: { "aria-label": area.labels[0]?.textContent ?? "" },
  });
  const parent = document.createElement("div");
  Object.assign(parent.style, { flex: "1", minWidth: "0" });
  area.after(parent);
  // A hidden field cannot show the browser's own complaint, so the server makes it.
  Object.assign(area, { hidden: true, required: false });
  const code = new CodeView(parent, area.value, options(), (text) => {
    area.value = text;
    code.configure(options()); // The #! line may have changed.
  });
  interpreter.addEventListener("change", () => code.configure(options()));
}

const area = document.querySelector<HTMLTextAreaElement>("textarea[name=body]");
const interpreter = document.querySelector<HTMLSelectElement>("select[name=interpreter]");
if (area && interpreter) enhance(area, interpreter);
