/** A note's Markdown. Import this on demand: it is large, and most pipelines open without it. */

import markdownIt from "markdown-it";

const SAFE_LINK = /^(https?:\/\/|mailto:)/i;

// Raw HTML is escaped, so it shows as the text that it is.
const markdown = markdownIt({ html: false, breaks: true });
markdown.validateLink = (url) => SAFE_LINK.test(url);

const { rules } = markdown.renderer;
const { escapeHtml } = markdown.utils;

const linkTo = (url: unknown) =>
  `<a href="${escapeHtml(String(url))}" target="_blank" rel="noopener noreferrer">`;

rules.link_open = (tokens, index) => linkTo(tokens[index]?.attrGet("href"));

// Fetching a picture would tell its host who is reading, so it is only linked to.
rules.image = (tokens, index) => {
  const url = String(tokens[index]?.attrGet("src"));
  return `${linkTo(url)}${escapeHtml(tokens[index]?.content || url)}</a>`;
};

// A note's headings are not the page's, and would muddle a screen reader's outline.
rules.heading_open = (tokens, index) => `<p class="note-${tokens[index]?.tag}">`;
rules.heading_close = () => "</p>";

// The page's policy forbids the style attributes that would align a table's cells.
rules.th_open = () => "<th>";
rules.td_open = () => "<td>";

/** Setting up the search for bare addresses takes a frame's time, and most notes have none. */
const MAY_HAVE_ADDRESS = /(?<!\]\(\w+:)\/\/|@/;

export const toHtml = (text: string) =>
  markdown.set({ linkify: MAY_HAVE_ADDRESS.test(text) }).render(text);

export interface Line {
  text: string;
  isHeading: boolean;
}

/** The text without its markup, for a picture. */
export function toLines(text: string): Line[] {
  const lines: Line[] = [];
  let [bullet, isHeading] = ["", false];
  for (const { type, content, children, info } of markdown.parse(text, {})) {
    if (type === "list_item_open") bullet = info ? `${info}. ` : "• ";
    if (type.startsWith("heading_")) isHeading = type === "heading_open";
    if (!content) continue;
    const words = children?.map((each) => (each.type.endsWith("break") ? "\n" : each.content));
    for (const line of (bullet + (words?.join("") ?? content.trimEnd())).split("\n"))
      lines.push({ text: line, isHeading });
    bullet = "";
  }
  return lines;
}
