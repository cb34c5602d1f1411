import { Route } from "lucide-react";
import type { Feature } from "../../editor/extension";
import { onceValid } from "../parts";
import { AnalysisPanel } from "./AnalysisPanel";
import { AdviceWatcher, isGrave, useAdvice } from "./advice";

function AdviceCount() {
  const count = useAdvice(({ advice }) => advice?.length);
  const grave = useAdvice(({ advice }) => advice?.some(isGrave));
  return count ? (
    <span className="badge" data-tone={grave ? "fail" : "warning"}>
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
      Body: onceValid(AnalysisPanel, "Routes shows what holds on every way through the pipeline."),
      Badge: AdviceCount,
      usesSelection: true,
    },
  ],
};
