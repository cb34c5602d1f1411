import { useReactFlow } from "@xyflow/react";
import { useEffect, useEffectEvent, useRef, useState } from "react";
import { cardId, foldSelection } from "../annotations/folding";
import { CANVAS_ID } from "../commands/focus";
import { isEnabled, isTyping } from "../commands/keys";
import { menuItems } from "../commands/menus";
import { useEditor } from "../editor/context";
import { COMMANDS } from "../editor/features";
import type { Point } from "../model/types";
import { Menu } from "../ui";
import { type Scene, stepAt } from "./scene";

const ON_SELECTION = [
  "add-step",
  "connect",
  "inspect",
  "open-call",
  "extract",
  "copy",
  "cut",
  "duplicate",
  "delete",
  "edit-note",
  "group",
  "rename-group",
  "collapse-group",
  "expand-group",
  "leave-group",
  "ungroup",
];
const ON_CANVAS = ["add-step", "add-note", "tidy", "paste", "select-all", "fit"];
/** A menu hangs from the right edge of its button, so the unseen button is put this far along. */
const MENU_WIDTH = 190;

/** The right button's menu: the commands that apply to what is under the mouse. */
export function ContextMenu({ scene }: { scene: Scene }) {
  const editor = useEditor();
  const flow = useReactFlow();
  const anchor = useRef<HTMLDivElement>(null);
  const [at, setAt] = useState<Point | null>(null);

  const summon = useEffectEvent((event: MouseEvent) => {
    if (isTyping(event)) return;
    event.preventDefault();
    const point = { x: event.clientX, y: event.clientY };
    const { selection, folded } = editor.state;
    const { steps, edges, notes } = foldSelection(selection, folded.cardOf);
    const stepId = stepAt(scene, flow.screenToFlowPosition(point));
    const edgeId = (event.target as Element).closest<SVGElement>(".react-flow__edge")?.dataset.id;
    const { noteId, groupId } =
      (event.target as Element).closest<HTMLElement>("[data-note-id], [data-group-id]")?.dataset ??
      {};
    if (stepId) steps.has(stepId) || editor.select([stepId]);
    else if (edgeId) edges.has(edgeId) || editor.select([], [edgeId]);
    else if (noteId) notes.has(noteId) || editor.select([], [], [noteId]);
    else editor.select(groupId ? [cardId(groupId)] : []);
    // Opened while the button is still down, the menu would take its release for a click outside.
    if (event.buttons)
      addEventListener("pointerup", () => setTimeout(setAt, 0, point), { once: true });
    else setAt(point);
  });

  useEffect(() => {
    const canvas = document.getElementById(CANVAS_ID);
    canvas?.addEventListener("contextmenu", summon);
    return () => canvas?.removeEventListener("contextmenu", summon);
  }, []);

  useEffect(() => {
    if (at) anchor.current?.querySelector<HTMLElement>("[popover]")?.showPopover();
  }, [at]);

  if (!at) return null;
  const { steps, edges, notes } = editor.state.selection;
  const ids = steps.size || edges.size || notes.size ? ON_SELECTION : ON_CANVAS;
  const commands = COMMANDS.filter(
    (command) => ids.includes(command.id) && isEnabled(command, editor),
  );
  return (
    <div ref={anchor} className="context-anchor" style={{ left: at.x + MENU_WIDTH, top: at.y }}>
      <Menu label="Actions" className="context-button" items={menuItems(commands, editor)}>
        {null}
      </Menu>
    </div>
  );
}
