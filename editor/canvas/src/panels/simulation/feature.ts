import { FlaskConical } from "lucide-react";
import type { Feature } from "../../editor/extension";
import { isValid, onceValid } from "../parts";
import { SimulationPanel } from "./SimulationPanel";

export const feature: Feature = {
  panels: [
    {
      id: "simulate",
      title: "Simulate",
      icon: FlaskConical,
      order: 20,
      Body: onceValid(SimulationPanel, "Simulate shows where a run would go, and runs nothing."),
      usesSelection: isValid,
    },
  ],
};
