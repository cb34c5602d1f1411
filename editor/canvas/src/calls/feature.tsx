import type { Feature } from "../editor/extension";
import { extract, openCallCommand } from "./commands";
import { NewerVersionBadge } from "./NewerVersion";
import { useFreshSignatures } from "./signatures";
import { UsedByButton, useFreshCallers } from "./UsedBy";
import { BackToCaller, useVisitedVersion } from "./visiting";
import "./calls.css";

function Calls() {
  useFreshSignatures();
  useFreshCallers();
  useVisitedVersion();
  return null;
}

export const feature: Feature = {
  commands: [openCallCommand, extract],
  Toolbar: () => (
    <>
      <BackToCaller />
      <UsedByButton />
    </>
  ),
  Resident: Calls,
  StepBadge: NewerVersionBadge,
};
