import { Component, type ReactNode } from "react";
import { errorMessage } from "../api";

/** Keeps a fault in one part of the page from blanking the rest of it. */
export class Contained extends Component<{ children: ReactNode }, { fault?: string }> {
  override state: { fault?: string } = {};

  static getDerivedStateFromError(error: unknown) {
    return { fault: errorMessage(error) };
  }

  override componentDidCatch(error: unknown) {
    reportError(error);
  }

  override render() {
    if (this.state.fault === undefined) return this.props.children;
    return (
      <p className="notice" data-tone="fail" role="alert">
        This part of the page has failed: {this.state.fault}. Your edits are kept; reload to go on.
      </p>
    );
  }
}
