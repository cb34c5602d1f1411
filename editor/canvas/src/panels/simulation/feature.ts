import { FlaskConical } from "lucide-react";
import type { Feature } from "../../editor/extension";
import { isValid } from "../parts";
import { SimulationPanel } from "./SimulationPanel";

export const feature: Feature = {
  panels: [
    {
      id: "simulate",
      title: "Simulate",
      icon: FlaskConical,
      order: 20,
      Body: SimulationPanel,
      available: isValid,
      usesSelection: true,
    },
  ],
};
