/** How much of the screen a pipeline can have. All lengths are in screen pixels. */

import type { Size } from "./geometry";

/** Left free round a pipeline that is fitted to the view. */
export const FIT_PADDING = 12;
/** The corner that the minimap takes, with its margin. */
export const MINIMAP_CORNER = { width: 186, height: 122 };
/** The strip that the zoom buttons take. */
export const CONTROLS_HEIGHT = 56;

/** The top bar and the verdict; the palette, the details panel and the rail. See page.css. */
const BARS_HEIGHT = 124;
const sidesWidth = (width: number) => (width < 760 ? 0 : width < 1180 ? 440 : 593);

/**
 * The canvas as it is with the details open, which one click on a step brings about. It follows
 * from the window, because a file is laid out before there is a canvas to measure.
 */
export function roomOnScreen(): Size {
  const { innerWidth = 1440, innerHeight = 900 } = globalThis;
  const height = innerHeight - BARS_HEIGHT - MINIMAP_CORNER.height;
  return {
    width: Math.max(320, innerWidth - sidesWidth(innerWidth) - 2 * FIT_PADDING),
    height: Math.max(320, height - 2 * FIT_PADDING),
  };
}
