import { GitFork, Plus } from "lucide-react";
import { memo, useMemo } from "react";
import { useEditor, useEditorState } from "../editor/context";
import type { BackdropProps } from "../editor/extension";
import { isEditable } from "../editor/state";
import { useDragHandle } from "../flow/useDragHandle";
import { type Box, overlap, shifted } from "../layout/geometry";
import { type Region, regionsOf, stepsIn } from "../model/regions";
import { counted } from "../model/vocabulary";
import { addBranch } from "./actions";
import { framesOf, union } from "./frames";

/** Any smaller, and a title cannot be read or picked up. */
const TITLE_ZOOM = 0.3;
/** Of more frames than this in view, each is a speck. */
const MAX_FRAMES = 300;

/** A frame behind each fork, its branches and its join. */
export function RegionFrames({ scene, area, zoom, selected, offset }: BackdropProps) {
  const regions = regionsOf(scene.real);
  const { positions } = scene;
  const frames = useMemo(() => framesOf(regions, positions), [regions, positions]);
  const inView = useMemo(
    () => [...frames].filter(([, frame]) => overlap(area, frame)).reverse(),
    [frames, area],
  );
  // Worked out once for a drag, so that each of its frames only puts two boxes together.
  const isDragging = offset !== null;
  const parts = useMemo(
    () =>
      isDragging
        ? {
            still: framesOf(regions, positions, (id) => !selected.has(id)),
            carried: framesOf(regions, positions, (id) => selected.has(id)),
          }
        : undefined,
    [isDragging, regions, positions, selected],
  );

  function during(region: Region): Box | undefined {
    const carried = parts?.carried.get(region);
    if (!carried || !offset) return undefined;
    return union(parts?.still.get(region), { ...carried, ...shifted(carried, offset) });
  }

  if (inView.length > MAX_FRAMES) return null;
  return inView.map(([region, resting]) => (
    <Frame
      key={region.forkId}
      region={region}
      {...(during(region) ?? resting)}
      isSelected={selected.has(region.forkId) || selected.has(region.joinId)}
      hasTitle={zoom >= TITLE_ZOOM}
    />
  ));
}

interface FrameProps extends Box {
  region: Region;
  isSelected: boolean;
  hasTitle: boolean;
}

const Frame = memo(function Frame({ region, isSelected, hasTitle, ...box }: FrameProps) {
  const { x: left, y: top, width, height } = box;
  return (
    <div
      className="region"
      data-selected={isSelected || undefined}
      style={{ left, top, width, height }}
    >
      {hasTitle && <Header region={region} />}
    </div>
  );
});

const Header = memo(function Header({ region }: { region: Region }) {
  const editor = useEditor();
  const editable = useEditorState(isEditable);
  const { forkId, joinId, branches } = region;
  const name = useEditorState(({ shown }) => shown.steps.get(forkId)?.name);
  const needsAny = useEditorState(({ shown }) => shown.steps.get(joinId)?.config.needs === "any");
  const pickUp = useDragHandle(() => editor.select(stepsIn(region)));
  const isEmpty = branches.every(({ firstId }) => firstId === joinId);
  const summary = isEmpty ? "no branches yet" : counted(branches.length, "branch", "branches");
  return (
    <div className="region-header nopan">
      <div
        className="region-title"
        title={editable ? "Drag to move all of it" : undefined}
        onPointerDown={pickUp}
      >
        <GitFork size={14} />
        <span className="truncate">
          <strong>Side by side</strong> · {summary}
          {needsAny && " · one must pass"}
        </span>
      </div>
      {editable && (
        <button
          type="button"
          className={isEmpty ? "btn btn-small btn-primary" : "btn btn-small btn-ghost"}
          aria-label={`Add a branch to “${name}”`}
          onClick={() => addBranch(editor, forkId)}
        >
          <Plus /> {isEmpty ? "Add a branch" : "Branch"}
        </button>
      )}
    </div>
  );
});
