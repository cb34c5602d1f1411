/** The notes and groups of a diff, in words. */

import { drawnNoteId } from "../../annotations/folding";
import type { Group, Note } from "../../model/types";
import type { Change, Diff } from "./diff";
import { differences, type FieldChange } from "./fieldChanges";

const TITLE_LENGTH = 60;

type NameOf = (stepId: string) => string;

function ofNote({ id, change, fields, before, after }: Change<Note>) {
  const [firstLine = ""] = (after ?? before)?.text.replace(/^[#\s]+/, "").split("\n") ?? [];
  const texts = ({ text, color, width, height }: Note) =>
    new Map(Object.entries({ text, colour: color, size: `${width} × ${height}` }));
  const details: FieldChange[] = before && after ? differences(texts(before), texts(after)) : [];
  if (fields.includes("position")) details.push({ label: "moved" });
  const title = firstLine.slice(0, TITLE_LENGTH) || "Empty note";
  return { id, change, kind: "note", title, shownIds: [drawnNoteId(id)], details: () => details };
}

function ofGroup({ id, change, before, after }: Change<Group>) {
  const { name, step_ids } = (after ?? before) as Group;
  const texts = (group: Group, nameOf: NameOf) =>
    new Map([
      ["name", group.name],
      ["steps", group.step_ids.map(nameOf).join(", ")],
      ["shown", group.collapsed ? "collapsed" : "expanded"],
    ]);
  const details = (nameOf: NameOf) =>
    before && after ? differences(texts(before, nameOf), texts(after, nameOf)) : [];
  return { id, change, kind: "group", title: name, shownIds: step_ids, details };
}

/** The first edit stores where a note without a position was shown, which changes nothing. */
const isNews = ({ fields, before }: Change<Note>) =>
  fields.join() !== "position" || before?.position;

export const annotationChanges = ({ notes = [], groups = [] }: Diff) => [
  ...notes.filter(isNews).map(ofNote),
  ...groups.map(ofGroup),
];
