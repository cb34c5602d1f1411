import { Download, FileCode, FileImage, Package, Upload } from "lucide-react";
import { errorMessage } from "../../api";
import { useEditor } from "../../editor/context";
import type { Command, Feature } from "../../editor/extension";
import { chooseFiles, FileDrop, Menu } from "../../ui";
import { exportAsBundle, exportDocument, exportImage } from "./exporting";
import { offerImport } from "./importing";

const EXPORTS = [
  { format: "json", label: "JSON", icon: FileCode },
  { format: "yaml", label: "YAML", icon: FileCode },
  { format: "mermaid", label: "Mermaid", icon: FileCode },
  { format: "svg", label: "SVG image", icon: FileImage },
  { format: "png", label: "PNG image", icon: FileImage },
] as const;

const exportCommands = EXPORTS.map(
  ({ format, label, icon }): Command => ({
    id: `export-${format}`,
    title: `Export as ${label}`,
    group: "Files",
    icon,
    run: (editor) =>
      (format === "svg" || format === "png"
        ? exportImage(editor, format)
        : exportDocument(editor, format)
      ).catch((failure) => editor.refuse(`export as ${label}`, errorMessage(failure))),
  }),
);

const bundleCommand: Command = {
  id: "export-bundle",
  title: "Export as a bundle, with agents and scripts",
  group: "Files",
  icon: Package,
  run: (editor) =>
    exportAsBundle(editor).catch((failure) =>
      editor.refuse("export a bundle", errorMessage(failure)),
    ),
};

const importCommand: Command = {
  id: "import-file",
  title: "Import a file…",
  group: "Files",
  icon: Upload,
  run: async (editor) => offerImport(editor, await chooseFiles()),
};

function FilesMenu() {
  const editor = useEditor();
  const items = [bundleCommand, ...exportCommands, importCommand].map((command) => ({
    label: command.title,
    icon: command.icon,
    separated: command === importCommand,
    onSelect: () => command.run(editor),
  }));
  return (
    <Menu label="Export or import" items={items}>
      <Download />
    </Menu>
  );
}

function ImportByDrop() {
  const editor = useEditor();
  return (
    <FileDrop
      label="Drop a JSON, YAML or Mermaid file to import it"
      onDrop={(files) => offerImport(editor, files)}
    />
  );
}

export const feature: Feature = {
  commands: [bundleCommand, ...exportCommands, importCommand],
  Toolbar: FilesMenu,
  Resident: ImportByDrop,
};
