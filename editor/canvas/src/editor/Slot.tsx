import type { ComponentType } from "react";
import type { Feature } from "./extension";
import { FEATURES } from "./features";

interface SlotProps<Props> {
  of(feature: Feature): ComponentType<Props> | undefined;
  props: Props;
}

/** Draws what each feature has for one place on the page. */
export function Slot<Props extends object>({ of, props }: SlotProps<Props>) {
  // biome-ignore lint/suspicious/noArrayIndexKey: the list is fixed at start-up
  return FEATURES.map(of).map((Part, index) => Part && <Part key={index} {...props} />);
}
