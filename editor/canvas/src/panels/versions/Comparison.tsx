import { ArchiveRestore, ArrowLeft, Download } from "lucide-react";
import { useMemo, useState } from "react";
import { api, errorMessage, useRequest } from "../../api";
import { EXTENSIONS, exportPipeline } from "../../api/pipelines";
import { useEditor, useEditorState, useOverlay } from "../../editor/context";
import type { AppliedMessage, PipelineDocument, Version } from "../../model/types";
import { download, Field, toast } from "../../ui";
import { Failure } from "../parts";
import { ChangeList } from "./ChangeList";
import { type Diff, diffOverlay, withEdgesPaired } from "./diff";
import type { Heading } from "./fieldChanges";
import { VersionSummary } from "./VersionSummary";

/** "draft", "nothing", or the number of another version. */
type Against = string;

interface View {
  caption: string;
  diff?: Diff;
  /** The older side of the diff. */
  older?: Heading;
  /** What to draw, when that is not the draft. */
  document?: PipelineDocument;
}

async function load(path: string, number: number, against: Against, signal: AbortSignal) {
  const documentOf = async (version: number) =>
    (await api.get<{ document: PipelineDocument }>(`${path}/${version}`, { signal })).document;
  async function compare(from: number, to: number | string) {
    const query = { against: to };
    const diff = withEdgesPaired(await api.get<Diff>(`${path}/${from}/diff`, { query, signal }));
    // The diff names the pipeline's own fields that differ, but not their values.
    return { diff, older: diff.fields.length ? await documentOf(from) : undefined };
  }

  if (against === "draft") {
    return { caption: `Changes since version ${number}`, ...(await compare(number, against)) };
  }
  if (against === "nothing") {
    return { caption: `Version ${number}, read-only`, document: await documentOf(number) };
  }
  const [older, newer] = [Math.min(number, +against), Math.max(number, +against)];
  const [changes, document] = await Promise.all([compare(older, newer), documentOf(newer)]);
  return { caption: `Changes from version ${older} to ${newer}, read-only`, ...changes, document };
}

interface ComparisonProps {
  version: Version;
  versions: Version[];
  onClose: () => void;
}

export function Comparison({ version, versions, onClose }: ComparisonProps) {
  const { number } = version;
  const editor = useEditor();
  const path = `pipelines/${editor.pipelineId}/versions`;
  const [against, setAgainst] = useState<Against>("draft");
  const canEdit = useEditorState((state) => state.canEdit);
  const positions = useEditorState((state) => state.positions);
  const revision = useEditorState((state) => (against === "draft" ? state.revision : null));
  const { data, error, reload } = useRequest<View>(
    (signal) => load(path, number, against, signal),
    [number, against, revision],
  );

  const overlay = useMemo(() => {
    if (!data) return null;
    const banner = { text: data.caption, onClose };
    return { ...(data.diff && diffOverlay(data.diff, positions)), document: data.document, banner };
  }, [data, positions, onClose]);
  useOverlay(overlay, 1);

  async function restore() {
    const label = `restore version ${number}`;
    try {
      await editor.adopt(label, (edit_id) =>
        api.post<AppliedMessage>(`${path}/${number}/restore`, { edit_id }),
      );
    } catch (failure) {
      return editor.refuse(label, errorMessage(failure));
    }
    onClose();
    // By the time of the click, Undo might mean a later edit.
    const undo = () => editor.state.undoLabel === label && editor.travel("undo");
    const action = editor.state.undoLabel === label ? { label: "Undo", run: undo } : undefined;
    toast(`Restored version ${number} into the draft.`, { tone: "pass", action });
  }

  const exportVersion = () =>
    exportPipeline(editor.pipelineId, "yaml", number).then(
      (file) => download(file, `${editor.state.draft.name} v${number}`, EXTENSIONS.yaml),
      (failure) => editor.refuse(`export version ${number}`, errorMessage(failure)),
    );

  return (
    <div className="panel-sections">
      <section aria-label={`Version ${number}`}>
        <button
          ref={takeFocus}
          type="button"
          className="btn btn-small btn-ghost back"
          onClick={onClose}
        >
          <ArrowLeft />
          All versions
        </button>
        <div className="field">
          <VersionSummary version={version} />
        </div>
        <div className="cluster">
          {canEdit && (
            <button type="button" className="btn" onClick={restore}>
              <ArchiveRestore />
              Restore into draft
            </button>
          )}
          <button type="button" className="btn" aria-label="Export as YAML" onClick={exportVersion}>
            <Download />
            YAML
          </button>
        </div>
      </section>
      <section aria-label="Comparison">
        <Field label="Compare with">
          <select
            className="input"
            value={against}
            onChange={(event) => setAgainst(event.target.value)}
          >
            <option value="draft">The draft</option>
            <option value="nothing">Nothing: show it as saved</option>
            {versions
              .filter((other) => other.number !== number)
              .map((other) => (
                <option key={other.number} value={other.number}>
                  Version {other.number}
                </option>
              ))}
          </select>
        </Field>
        <Failure error={error} reload={reload} />
        {data?.diff && <ChangeList diff={data.diff} older={data.older} />}
      </section>
    </div>
  );
}

/** The row that was pressed to get here is gone, and the keyboard needs somewhere to stand. */
function takeFocus(button: HTMLButtonElement | null) {
  button?.focus();
}
