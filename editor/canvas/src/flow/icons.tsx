import {
  Bot,
  CircleAlert,
  CircleCheck,
  CircleDot,
  CircleMinus,
  Clock,
  Flag,
  LoaderCircle,
  type LucideIcon,
  OctagonX,
  ShieldCheck,
  SquareTerminal,
  TriangleAlert,
  Users,
} from "lucide-react";
import type { Mark, Tone } from "../editor/state";
import type { StepType } from "../model/types";

export const STEP_ICONS: Record<StepType, LucideIcon> = {
  agent: Bot,
  gate: ShieldCheck,
  council: Users,
  cron: Clock,
  lambda: SquareTerminal,
  terminal: Flag,
  terminal_fail: OctagonX,
};

const TONE_ICONS: Record<Tone, LucideIcon> = {
  success: CircleCheck,
  danger: CircleAlert,
  warning: TriangleAlert,
  info: CircleDot,
  neutral: CircleMinus,
};

const TINTS: Partial<Record<Tone, string>> = { success: "pass", danger: "fail" };

/** The mark's `data-tone` in the shared stylesheets. */
export const tintOf = (mark?: Mark) => mark && (TINTS[mark.tone] ?? mark.tone);

export function StepIcon({ type }: { type: StepType }) {
  const Icon = STEP_ICONS[type];
  return (
    <span className="step-icon" data-tone={type}>
      <Icon size={18} />
    </span>
  );
}

export function MarkIcon({ mark }: { mark: Mark }) {
  const Icon = mark.busy ? LoaderCircle : TONE_ICONS[mark.tone];
  return <Icon size={13} className={mark.busy ? "spinning" : undefined} />;
}
