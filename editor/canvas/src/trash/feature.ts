import { Trash2 } from "lucide-react";
import { can } from "../api";
import type { Feature } from "../editor/extension";
import { JUST_TRASHED, moveToTrash } from "./requests";

export const feature: Feature = {
  commands: [
    {
      id: "trash",
      title: "Move pipeline to trash",
      group: "Pipeline",
      icon: Trash2,
      inMenu: true,
      enabled: ({ link }) => can("pipelines.delete_pipeline") && link !== "deleted",
      async run(editor) {
        await editor.stored(); // so that the last edit comes back with it
        const trashed = await moveToTrash(editor.pipelineId);
        if (trashed) location.assign(`/?${JUST_TRASHED}=${trashed.id}`);
      },
    },
  ],
};
