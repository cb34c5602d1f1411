import { Zap } from "lucide-react";
import { can } from "../api";
import type { Feature } from "../editor/extension";
import { TriggersPanel } from "./TriggersPanel";

export const feature: Feature = {
  panels: [
    {
      id: "triggers",
      title: "Triggers",
      icon: Zap,
      order: 27,
      Body: TriggersPanel,
      available: () => can("triggers.view_trigger"),
    },
  ],
};
