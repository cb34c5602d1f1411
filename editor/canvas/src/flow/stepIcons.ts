/** A step type may name any Lucide icon. The usual ones are bundled, and the rest fetched. */

import {
  Bot,
  Clock,
  createLucideIcon,
  Flag,
  GitFork,
  Globe,
  Layers,
  type LucideIcon,
  Merge,
  OctagonX,
  Puzzle,
  ShieldCheck,
  Split,
  SquareTerminal,
  Users,
  Workflow,
} from "lucide-react";
import { declarationOf, stepTypes } from "../model/stepTypes";
import type { StepType } from "../model/types";

const icons = new Map<string, LucideIcon>([
  ["bot", Bot],
  ["clock", Clock],
  ["flag", Flag],
  ["git-fork", GitFork],
  ["globe", Globe],
  ["layers", Layers],
  ["merge", Merge],
  ["octagon-x", OctagonX],
  ["puzzle", Puzzle],
  ["shield-check", ShieldCheck],
  ["split", Split],
  ["square-terminal", SquareTerminal],
  ["users", Users],
  ["workflow", Workflow],
]);

export const iconNamed = (name: string) => icons.get(name) ?? Puzzle;

export const iconOf = (type: StepType) => iconNamed(declarationOf(type).icon);

/** Never rejects: an icon that cannot be had is drawn as a puzzle piece. */
export async function loadStepIcons(): Promise<void> {
  const missing = stepTypes().filter(({ icon }) => !icons.has(icon));
  if (!missing.length) return;
  const drawings = await fetch(`${import.meta.env.BASE_URL}icons.json`)
    .then((response) => response.json())
    .catch(() => ({}));
  for (const { icon } of missing) {
    if (Object.hasOwn(drawings, icon)) icons.set(icon, createLucideIcon(icon, drawings[icon]));
  }
}
