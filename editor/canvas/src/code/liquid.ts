import {
  autocompletion,
  type Completion,
  type CompletionContext,
  type CompletionResult,
  insertCompletionText,
} from "@codemirror/autocomplete";
import { liquid, liquidCompletionSource } from "@codemirror/lang-liquid";
import { LanguageSupport, StreamLanguage } from "@codemirror/language";
import { type EditorState, Facet } from "@codemirror/state";
import { Decoration, EditorView, WidgetType } from "@codemirror/view";
import { insertion, matching, placeAfter, stepIdsIn } from "./text";
import type { TemplateContext, Variable } from "./types";

const NO_CONTEXT: TemplateContext = { variables: [] };

export const templateContext = Facet.define<TemplateContext | undefined, TemplateContext>({
  combine: ([context]) => context ?? NO_CONTEXT,
});

/** A condition is read as if it stood in an `if` tag. */
const textBefore = (state: EditorState, position: number) =>
  (state.facet(templateContext).isCondition ? "{% if " : "") + state.sliceDoc(0, position);

export function insertVariable(view: EditorView, variable: Variable, from: number, to: number) {
  const { state } = view;
  const text = insertion(variable, textBefore(state, from), state.sliceDoc(to));
  view.dispatch(insertCompletionText(state, text, from, to));
}

const filtersAndTags = liquidCompletionSource();

function complete(context: CompletionContext): CompletionResult | null {
  const { state, pos, explicit } = context;
  const from = context.matchBefore(/[\p{L}\p{N}_.-]+/u)?.from ?? pos;
  const before = textBefore(state, from);
  if (placeAfter(before) === "text") return null;
  if (/(\||{%-?)\s*$/.test(before)) return filtersAndTags(context);
  const startsValue = /({{-?|[:,=<>(]|\b(if|elsif|unless|case|in|and|or|contains))\s*$/;
  if (!startsValue.test(before)) return null;
  if (from === pos && !explicit && !/{{\s*$/.test(before)) return null;

  const option = (variable: Variable): Completion => ({
    label: variable.label,
    detail: variable.optional ? "optional" : undefined,
    apply: (view, _, start, end) => {
      const restOfPath = /^[\w.-]*/.exec(view.state.sliceDoc(end))?.[0] ?? "";
      insertVariable(view, variable, start, end + restOfPath.length);
    },
  });
  const found = matching(state.facet(templateContext).variables, state.sliceDoc(from, pos));
  return { from, options: found.map(option), filter: false };
}

class StepName extends WidgetType {
  constructor(readonly name: string) {
    super();
  }

  override eq(other: StepName): boolean {
    return other.name === this.name;
  }

  override toDOM(): HTMLElement {
    const chip = document.createElement("span");
    chip.className = "cm-stepName";
    chip.textContent = this.name;
    return chip;
  }
}

const stepNameChips = Facet.define<ReturnType<typeof chipsOf>>();

function chipsOf(state: EditorState) {
  const { nameFor, isCondition } = state.facet(templateContext);
  const chips = stepIdsIn(state.doc.toString(), isCondition).flatMap(({ id, from, to }) => {
    const name = nameFor?.(id);
    return name ? Decoration.replace({ widget: new StepName(name) }).range(from, to) : [];
  });
  return Decoration.set(chips);
}

const chipsIn = (state: EditorState) => state.facet(stepNameChips)[0] ?? Decoration.none;

/** Round the tags is prose, and not the HTML that Liquid expects. */
const prose = new LanguageSupport(
  StreamLanguage.define({
    token(stream) {
      stream.skipToEnd();
      return null;
    },
  }),
);

export const liquidTemplate = [
  liquid({ base: prose }).language,
  autocompletion({ override: [complete], icons: false }),
  stepNameChips.compute(["doc", templateContext], chipsOf),
  EditorView.decorations.compute([stepNameChips], chipsIn),
  EditorView.atomicRanges.of((view) => chipsIn(view.state)),
];
