import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import react from "@vitejs/plugin-react";
import { defineConfig, type Plugin } from "vitest/config";

/** Every Lucide icon's drawing by its name, for the step types that plugins add. */
const allIcons: Plugin = {
  name: "all-icons",
  async generateBundle() {
    const { default: loaders } = await import("lucide-react/dynamicIconImports.mjs");
    const drawings = await Promise.all(
      Object.entries(loaders).map(async ([name, load]) => [name, (await load()).__iconData.node]),
    );
    const source = JSON.stringify(Object.fromEntries(drawings));
    this.emitFile({ type: "asset", fileName: "icons.json", source });
  },
};

/** ServeStatic sends `NAME.gz` in place of `NAME` to a browser that takes it. */
const compressed: Plugin = {
  name: "compressed",
  writeBundle({ dir = "" }, bundle) {
    for (const name of Object.keys(bundle).filter((each) => /\.(js|css|json)$/.test(each)))
      writeFileSync(join(dir, `${name}.gz`), gzipSync(readFileSync(join(dir, name))));
  },
};

/** What the list and the canvas both start with goes in one file. The code editor stays apart. */
const shared = {
  name: "shared",
  test: /node_modules\/(react|scheduler|zustand|lucide)|canvas\/src\/(?!code\/)|vite\/preload/,
  tags: ["$initial" as const],
  minShareCount: 2,
};

export default defineConfig(({ mode }) => ({
  base: "/static/canvas/",
  cacheDir: ".cache",
  plugins: [react(), allIcons, compressed],
  worker: { format: "es" },
  build: {
    outDir: "../../static/canvas",
    emptyOutDir: true,
    // The content security policy allows no data: URLs for fonts or scripts.
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 800,
    rolldownOptions: {
      input: {
        editor: "src/main.tsx",
        "head-start": "src/sync/headStart.ts",
        list: "src/list/main.tsx",
        review: "src/review/main.ts",
        "script-field": "src/code/scriptField.ts",
        fonts: "src/ui/fonts.css",
      },
      preserveEntrySignatures: false,
      // React Flow's compiler runtime carries a directive that means nothing once it is bundled.
      onLog: (level, log, report) => log.code !== "MODULE_LEVEL_DIRECTIVE" && report(level, log),
      output: {
        codeSplitting: { groups: [shared] },
        entryFileNames: "[name].js",
        // No hashes, so that a template can name what its page will need and have it fetched early.
        chunkFileNames: ({ name, moduleIds }) => {
          if (moduleIds.some((id) => id.includes("@codemirror"))) return "code.js";
          return name.endsWith("runtime") ? "runtime.js" : "[name].js";
        },
        assetFileNames: ({ names }) =>
          names.some((name) => name.endsWith(".css")) ? "[name].css" : "assets/[name][extname]",
      },
    },
  },
  // Tests named *.live.ts need a server, which the Python suite starts for them.
  test: {
    include: [mode === "live" ? "src/**/*.live.ts" : "src/**/*.test.{ts,tsx}"],
    setupFiles: "src/testing/setup.ts",
    testTimeout: 120_000,
  },
}));
