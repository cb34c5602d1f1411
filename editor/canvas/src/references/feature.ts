import type { Feature } from "../editor/extension";
import { ReadinessBadge } from "./readiness/notices";
import { ReadinessWatcher } from "./readiness/problems";

export const feature: Feature = { Resident: ReadinessWatcher, StepBadge: ReadinessBadge };
