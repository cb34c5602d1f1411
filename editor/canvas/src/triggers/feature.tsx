import { CalendarClock, Webhook, Zap } from "lucide-react";
import { can } from "../api";
import type { Command, Feature } from "../editor/extension";
import { TriggersPanel } from "./TriggersPanel";
import { may } from "./useTriggers";

const PANEL = "triggers";

const opensPanel: Pick<Command, "group" | "enabled" | "run"> = {
  group: "Pipeline",
  enabled: () => may("add"),
  run: (editor) => editor.openPanel(PANEL),
};

export const feature: Feature = {
  panels: [
    {
      id: PANEL,
      title: "Triggers",
      icon: Zap,
      order: 27,
      Body: TriggersPanel,
      available: () => can("triggers.view_trigger"),
    },
  ],
  commands: [
    {
      ...opensPanel,
      id: "schedules",
      title: "Start on a schedule…",
      icon: CalendarClock,
      searchWords: ["trigger", "cron", "daily", "hourly", "weekly", "every"],
      addition: { label: "Schedule", description: "Starts runs at set times" },
    },
    {
      ...opensPanel,
      id: "webhooks",
      title: "Start from a webhook…",
      icon: Webhook,
      searchWords: ["trigger", "receive", "event", "form"],
      addition: { label: "Webhook", description: "Starts a run on a post" },
    },
  ],
};
