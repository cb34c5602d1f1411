import { Route } from "lucide-react";
import type { Feature } from "../../editor/extension";
import { isValid } from "../parts";
import { AnalysisPanel } from "./AnalysisPanel";
import { AdviceWatcher, useAdvice } from "./advice";

function AdviceCount() {
  const count = useAdvice(({ advice }) => advice?.length);
  return count ? (
    <span className="badge" data-tone="warning">
      {count > 99 ? "99+" : count}
    </span>
  ) : null;
}

export const feature: Feature = {
  Resident: AdviceWatcher,
  panels: [
    {
      id: "routes",
      title: "Routes",
      icon: Route,
      order: 10,
      Body: AnalysisPanel,
      Badge: AdviceCount,
      available: isValid,
      usesSelection: true,
    },
  ],
};
