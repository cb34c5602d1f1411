/** CodeMirror, with no React. All that this file imports is fetched when an editor is first shown. */

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { javascript } from "@codemirror/lang-javascript";
import { python } from "@codemirror/lang-python";
import { indentOnInput, indentUnit, StreamLanguage } from "@codemirror/language";
import { shell } from "@codemirror/legacy-modes/mode/shell";
import { setDiagnostics } from "@codemirror/lint";
import { Compartment, EditorState, type Extension, Transaction } from "@codemirror/state";
import { EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { insertVariable, liquidTemplate, templateContext } from "./liquid";
import { difference, indexOfCodePoint } from "./text";
import { theme } from "./theme";
import type { CodeOptions, Language, Problem, Variable } from "./types";

const script = [
  lineNumbers(),
  indentOnInput(),
  EditorView.editorAttributes.of({ class: "cm-script" }),
];

const LANGUAGES: Record<Language, Extension> = {
  liquid: [liquidTemplate, EditorView.lineWrapping],
  python: [script, python(), indentUnit.of("    ")],
  shell: [script, StreamLanguage.define(shell)],
  javascript: [script, javascript()],
  text: script,
};

const ignoreEnter = keymap.of([{ key: "Enter", run: () => true }]);

/** The page's content security policy lets in only a style sheet that has this. */
const styleNonce = () => document.querySelector<HTMLElement>("meta[name=style-nonce]")?.nonce ?? "";

function extensionsFor(options: CodeOptions): Extension {
  return [
    LANGUAGES[options.language],
    options.rows === 1 ? ignoreEnter : [],
    options.placeholder ? placeholder(options.placeholder) : [],
    EditorState.readOnly.of(options.readOnly ?? false),
    EditorView.contentAttributes.of({ ...options.attributes, tabindex: "0" }),
    EditorView.editorAttributes.of({ style: `--rows: ${options.rows}` }),
    templateContext.of(options.template),
  ];
}

/** Tab is not bound, so it leaves the editor as it leaves any field. */
export class CodeView {
  readonly view: EditorView;
  private readonly options = new Compartment();

  constructor(
    parent: Element,
    doc: string,
    options: CodeOptions,
    onChange: (text: string) => void,
  ) {
    this.view = new EditorView({
      parent,
      doc,
      extensions: [
        this.options.of(extensionsFor(options)),
        history(),
        keymap.of([...defaultKeymap, ...historyKeymap]),
        theme,
        EditorView.cspNonce.of(styleNonce()),
        EditorView.updateListener.of(({ transactions, state }) => {
          const isTyped = (each: Transaction) =>
            each.docChanged && !each.annotation(Transaction.remote);
          if (transactions.some(isTyped)) onChange(state.doc.toString());
        }),
      ],
    });
  }

  configure(options: CodeOptions): void {
    this.view.dispatch({ effects: this.options.reconfigure(extensionsFor(options)) });
  }

  /** Shows a change that was made elsewhere. The editor's own undo leaves it alone. */
  setText(text: string): void {
    const { state } = this.view;
    const changes = difference(state.doc.toString(), state.toText(text).toString());
    if (changes.from === changes.to && !changes.insert) return;
    const annotations = [Transaction.remote.of(true), Transaction.addToHistory.of(false)];
    this.view.dispatch({ changes, annotations });
  }

  underline(problems: readonly Problem[]): void {
    const text = this.view.state.doc.toString();
    const diagnostics = problems.map(({ message, start, end }) => ({
      from: indexOfCodePoint(text, start),
      to: indexOfCodePoint(text, end),
      severity: "error" as const,
      message,
    }));
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
  }

  select(anchor: number, head = anchor): void {
    const { length } = this.view.state.doc;
    this.view.dispatch({
      selection: { anchor: Math.min(anchor, length), head: Math.min(head, length) },
    });
  }

  insertVariable(variable: Variable): void {
    const { from, to } = this.view.state.selection.main;
    insertVariable(this.view, variable, from, to);
    this.view.focus();
  }
}
