import type { Feature } from "../editor/extension";
import { extract, openCallCommand } from "./commands";
import { NewerVersionBadge } from "./NewerVersion";
import { useFreshSignatures } from "./signatures";
import { BackToCaller, useVisitedVersion } from "./visiting";
import "./calls.css";

function Calls() {
  useFreshSignatures();
  useVisitedVersion();
  return null;
}

export const feature: Feature = {
  commands: [openCallCommand, extract],
  Toolbar: BackToCaller,
  Resident: Calls,
  StepBadge: NewerVersionBadge,
};
