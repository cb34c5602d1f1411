import { History } from "lucide-react";
import type { Feature } from "../../editor/extension";
import { VersionsPanel } from "./VersionsPanel";

export const feature: Feature = {
  panels: [
    {
      id: "versions",
      title: "Versions",
      icon: History,
      order: 30,
      Body: VersionsPanel,
      usesSelection: () => true,
    },
  ],
};
