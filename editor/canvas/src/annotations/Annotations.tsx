import { useMemo } from "react";
import { useEditorState } from "../editor/context";
import type { BackdropProps } from "../editor/extension";
import { type Box, overlap, shifted } from "../layout/geometry";
import type { Group, Note } from "../model/types";
import { around, contentsOf, frameAround } from "./boxes";
import { useEditing } from "./editing";
import { GroupFrame } from "./GroupFrame";
import { NoteCard } from "./NoteCard";

/** So few are drawn wherever they are, which lets a screen reader and Tab reach them all. */
const FEW = 24;
const LEGIBLE_ZOOM = 0.25;

const near = (boxes: ReadonlyMap<string, Box>, area: Box, heldId?: string) =>
  [...boxes].filter(([id, box]) => boxes.size <= FEW || id === heldId || overlap(area, box));

/** The frames of open groups and the notes, as far as they are near the view. */
export function Annotations({ area, zoom, offset, selected }: BackdropProps) {
  const { draft, positions, frames, notes } = useEditorState((state) => state.folded);
  const selectedNotes = useEditorState((state) => state.selection.notes);
  const editing = useEditing();
  const legible = zoom >= LEGIBLE_ZOOM;

  const shownFrames = useMemo(
    () =>
      near(frames, area, editing.groupId).map(([id, box]) => {
        const group = draft.groups.get(id) as Group;
        // Worked out once, so that a frame of a drag walks no group's steps.
        const [carried, resting] = [true, false].map((isSelected) =>
          contentsOf(
            draft,
            positions,
            group.step_ids.filter((each) => selected.has(each) === isSelected),
          ),
        );
        return { group, box, carried, resting };
      }),
    [draft, positions, frames, area, selected, editing],
  );
  const shownNotes = useMemo(() => near(notes, area, editing.noteId), [notes, area, editing]);
  const moved = (box: Box) => (offset ? { ...box, ...shifted(box, offset) } : box);

  return (
    <>
      {shownFrames.map(({ group, box, carried, resting }) => (
        <GroupFrame
          key={group.id}
          {...(offset && carried
            ? frameAround(around(resting ? [moved(carried), resting] : [moved(carried)]) as Box)
            : box)}
          {...{ group, legible, selected: !resting }}
        />
      ))}
      {shownNotes.map(([id, box]) => (
        <NoteCard
          key={id}
          note={draft.notes.get(id) as Note}
          selected={selectedNotes.has(id)}
          legible={legible}
          {...(selectedNotes.has(id) ? moved(box) : box)}
        />
      ))}
    </>
  );
}
