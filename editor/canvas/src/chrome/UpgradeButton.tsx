import { ArrowBigUpDash } from "lucide-react";
import { useRequest } from "../api";
import { CommandButton } from "../commands/CommandButton";
import { upgrade } from "../commands/general";
import { upgradeChanges } from "../commands/upgrading";
import { useEditor, useEditorState } from "../editor/context";
import { counted } from "../model/vocabulary";
import { SETTLE_MS, useRoutingChanges } from "../panels/useRoutingChanges";

/** The server reads every step for the count, which must not slow the edits of a large draft. */
const MAX_STEPS_TO_COUNT = 500;

/** All that a format 1 canvas says of the upgrade unasked: how much it would mend. */
export function UpgradeButton() {
  return useEditorState((state) => upgrade.enabled?.(state)) && <CountingButton />;
}

function CountingButton() {
  const editor = useEditor();
  const isSmall = useEditorState(({ draft }) => draft.steps.size <= MAX_STEPS_TO_COUNT);
  const load = (signal: AbortSignal) => upgradeChanges(editor, signal);
  const { data: changes = [] } = useRequest(
    isSmall ? load : null,
    [useRoutingChanges()],
    SETTLE_MS,
  );
  const tip = ["This pipeline is in format 1.", ...changes.map(({ message }) => message)];
  return (
    <CommandButton
      command={upgrade}
      className="btn btn-ghost btn-small upgrade"
      tip={tip.slice(0, 4).join("\n")}
    >
      <ArrowBigUpDash />
      Upgrade
      {changes.length > 0 && (
        <span className="badge" data-tone="info">
          {counted(changes.length, "thing")} to mend
        </span>
      )}
    </CommandButton>
  );
}
