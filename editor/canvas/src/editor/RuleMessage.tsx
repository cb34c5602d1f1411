import { isGeneratedId } from "../model/ids";
import type { Editor } from "./editor";

const ID_OR_WORD = /( \(id=[\w-]+\)|[\w-]+-\w{8}(?![\w-]))/;

/** The server's exact words. Where they hold a generated id, the style sheet draws the name. */
export function RuleMessage({ editor, text }: { editor: Editor; text: string }) {
  const { steps } = editor.state.draft;
  return text.split(ID_OR_WORD).map((part, index) => {
    const id = part.replace(/^ \(id=|\)$/g, "");
    const step = steps.get(id);
    if (!step || !isGeneratedId(id, step.step_type)) return part;
    // "(id=...)" follows the name already.
    const name = id === part ? step.name : "";
    return (
      // biome-ignore lint/suspicious/noArrayIndexKey: the parts of one text have no other identity
      <span key={index} className="generated-id" data-name={name}>
        <span>{part}</span>
      </span>
    );
  });
}
