/** The editor's look, in the site's tokens, which follow the light and the dark theme. */

import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { EditorView } from "@codemirror/view";
import { tags } from "@lezer/highlight";

const look = EditorView.theme({
  "&": {
    minWidth: "0",
    maxHeight: "var(--code-max-height, 420px)",
    border: "1px solid var(--color-border-strong)",
    borderRadius: "var(--radius-md)",
    background: "var(--color-surface)",
    color: "var(--color-text)",
  },
  "&.cm-focused": { outline: "2px solid var(--color-accent)", outlineOffset: "-1px" },
  "&:has([aria-invalid=true])": { borderColor: "var(--color-fail)" },
  "&:has([aria-readonly=true])": { background: "var(--color-sunken)" },
  ".cm-scroller": { borderRadius: "inherit", font: "inherit", lineHeight: "1.5" },
  "&.cm-script .cm-scroller": { fontFamily: "var(--font-mono)", fontSize: "var(--text-sm)" },
  ".cm-content, .cm-gutter": { minHeight: "calc(var(--rows) * 1lh + 11px)" },
  ".cm-content": {
    padding: "5.5px 0",
    caretColor: "var(--color-text)",
  },
  ".cm-line": { padding: "0 var(--code-end-padding, 10px) 0 10px" },
  ".cm-placeholder": { color: "var(--color-muted)" },
  ".cm-gutters": { border: "0", background: "var(--color-sunken)", color: "var(--color-muted)" },
  ".cm-stepName": {
    padding: "1px 5px",
    borderRadius: "4px",
    background: "var(--color-accent-soft)",
    color: "var(--color-accent)",
    fontWeight: "500",
  },
  ".cm-lintRange-error": {
    backgroundImage: "none",
    textDecoration: "underline wavy var(--color-fail)",
    textDecorationSkipInk: "none",
    textUnderlineOffset: "3px",
  },
  ".cm-tooltip": {
    maxWidth: "min(420px, 90vw)",
    overflow: "hidden",
    border: "1px solid var(--color-border-strong)",
    borderRadius: "var(--radius-md)",
    background: "var(--color-raised)",
    boxShadow: "var(--shadow-md)",
    fontSize: "var(--text-sm)",
  },
  ".cm-diagnostic-error": { borderLeftColor: "var(--color-fail)" },
  ".cm-tooltip.cm-tooltip-autocomplete > ul": {
    maxHeight: "16em",
    fontFamily: "var(--font-sans)",
    "& > li": { padding: "6px 10px" },
    "& > li[aria-selected]": { background: "var(--color-accent-soft)", color: "inherit" },
  },
  ".cm-completionDetail": { color: "var(--color-muted)", fontStyle: "normal" },
});

const colors = HighlightStyle.define([
  { tag: [tags.keyword, tags.operatorKeyword], color: "var(--step-purple)" },
  { tag: tags.string, color: "var(--color-pass)" },
  { tag: [tags.number, tags.bool, tags.atom], color: "var(--step-amber)" },
  { tag: [tags.comment, tags.meta, tags.brace], color: "var(--color-muted)" },
  { tag: tags.function(tags.variableName), color: "var(--step-teal)" },
  { tag: [tags.variableName, tags.propertyName], color: "var(--step-blue)" },
]);

export const theme = [look, syntaxHighlighting(colors)];
