import { Route } from "lucide-react";
import type { Feature } from "../../editor/extension";
import { isValid, onceValid } from "../parts";
import { AnalysisPanel } from "./AnalysisPanel";
import { AdviceWatcher, toneOf, useAdvice } from "./advice";

function AdviceCount() {
  const { advice, groups } = useAdvice();
  return advice && groups?.length ? (
    <span className="badge" data-tone={toneOf(advice)}>
      {groups.length}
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
      usesSelection: isValid,
    },
  ],
};
