/** Works out routes from positions alone, so that everyone and every picture has the same. */

import { around } from "../annotations/boxes";
import { backdropsOf } from "../layout/clusters";
import {
  type Box,
  exitY,
  grown,
  INLET_Y,
  type Place,
  type Positions,
  shifted,
  stepBox,
} from "../layout/geometry";
import { type Draft, edgesFrom } from "../model/draft";
import { outcomesOf } from "../model/outcomes";
import { type Return, returnsIn } from "../model/returns";
import type { Edge, Point } from "../model/types";
import { outletOf, roundsLabel } from "../model/vocabulary";
import { BoxIndex } from "./boxIndex";
import { captionOf, labelBox, labelWidth } from "./labels";
import { HANDLE_RADIUS, movedRoute, type Route, stretchesOf } from "./route";
import { type Arrow, plainWays, Sheet } from "./sheet";

/** Up to this many edges all look out for each other. Beyond, only those of one step do. */
const FEW_EDGES = 200;
/** How far from its corner a return arrow meets a card. */
const INSET = 32;
/** Round the cards in any extent, which is room for their badges. */
const MARGIN = 24;
const SAG = 36;
const STILL = { x: 0, y: 0 };

export class Router {
  private readonly routes = new Map<string, Route>();
  private readonly cards = new BoxIndex<Box & { id: string }>();
  private readonly frames: Box[];
  private readonly returns: Map<string, Return[]>;
  readonly isSmall: boolean;

  constructor(
    private readonly draft: Draft,
    private readonly positions: Positions,
  ) {
    this.isSmall = draft.edges.size <= FEW_EDGES;
    this.returns = Map.groupBy(returnsIn(draft), (arrow) => arrow.source_step_id);
    this.frames = this.isSmall ? backdropsOf(draft, positions) : [];
    for (const [id, place] of positions) this.cards.add(Object.assign(stepBox(place), { id }));
  }

  /** Both its steps must have a position. Nothing is worked out before it is asked for. */
  routeOf(link: Edge | Return): Route {
    if (!this.routes.has(link.id)) {
      const sources = this.isSmall ? this.draft.stepOrder : [link.source_step_id];
      const arrows = sources.flatMap((id) => this.linksFrom(id)).map((each) => this.arrowOf(each));
      const obstacles = { within: (area: Box) => this.cards.within(area), frames: this.frames };
      for (const [id, route] of new Sheet(obstacles, this.isSmall ? "best" : "quick").draw(arrows))
        this.routes.set(id, route);
    }
    return this.routes.get(link.id) as Route;
  }

  /** Widens the bounds of some steps, or of all, for a small pipeline's frames, lines and labels. */
  extentAround(bounds: Box, ids: ReadonlySet<string> = new Set(this.positions.keys())): Box {
    const boxes = ids.size < this.positions.size ? [] : [...this.frames];
    for (const link of this.isSmall ? [...ids].flatMap((id) => this.linksFrom(id)) : []) {
      if (!ids.has(link.target_step_id)) continue;
      const { points, label } = this.routeOf(link);
      boxes.push(...stretchesOf(points), labelBox(label, this.arrowOf(link).labelWidth));
    }
    return around([grown(bounds, MARGIN), ...boxes]) as Box;
  }

  /** The route while a drag holds its steps this far from their positions. */
  draggedRoute(link: Edge | Return, sourceBy?: Point, targetBy?: Point): Route {
    if (sourceBy && targetBy) return movedRoute(this.routeOf(link), sourceBy);
    const arrow = this.arrowOf(link, sourceBy, targetBy);
    const ends = new BoxIndex<Box>();
    ends.add(arrow.source);
    ends.add(arrow.target);
    const isOther = ({ id }: { id: string }) =>
      id !== link.source_step_id && id !== link.target_step_id;
    const within = (area: Box) => [
      ...this.cards.within(area).filter(isOther),
      ...ends.within(area),
    ];
    return new Sheet({ within, frames: [] }, "in a frame").draw([arrow]).get(link.id) as Route;
  }

  /** The likely corners of a route, for a view so far out that no card can be told from a gap. */
  sketchOf(link: Edge | Return): Point[] {
    const source = this.positions.get(link.source_step_id) as Place;
    const target = this.positions.get(link.target_step_id) as Place;
    const box = stepBox(source);
    const run = target.x - source.x;
    if (run > box.width && run < 2 * box.width)
      return [shifted(source, { x: box.width, y: INLET_Y }), shifted(target, { x: 0, y: INLET_Y })];
    return plainWays(this.arrowOf(link))[0] as Point[];
  }

  /** Whether every route would come out the same, as after most edits. */
  suits(draft: Draft, positions: Positions): boolean {
    const { edges, outgoing, format } = this.draft;
    if (draft.edges !== edges || draft.outgoing !== outgoing || draft.format !== format)
      return false;
    if (draft.notes !== this.draft.notes || draft.groups !== this.draft.groups) return false;
    if (positions.size !== this.positions.size) return false;
    for (const [id, { x, y }] of positions) {
      const old = this.positions.get(id);
      if (old?.x !== x || old.y !== y) return false;
      const isSame = draft.steps.get(id) === this.draft.steps.get(id);
      if (!isSame && outlineOf(draft, id) !== outlineOf(this.draft, id)) return false;
    }
    return true;
  }

  private linksFrom(id: string): (Edge | Return)[] {
    if (!this.positions.has(id)) return [];
    return [...edgesFrom(this.draft, id), ...(this.returns.get(id) ?? [])].filter((link) =>
      this.positions.has(link.target_step_id),
    );
  }

  private arrowOf(link: Edge | Return, sourceBy = STILL, targetBy = STILL): Arrow {
    const boxOf = (id: string, by: Point) => {
      const place = this.positions.get(id) as Place;
      return stepBox({ ...place, ...shifted(place, by) });
    };
    const source = boxOf(link.source_step_id, sourceBy);
    const target = boxOf(link.target_step_id, targetBy);
    const ends = { id: link.id, source, target };
    if ("rounds" in link) {
      return {
        ...ends,
        start: shifted(source, { x: source.width - INSET, y: source.height }),
        end: shifted(target, { x: INSET, y: target.height }),
        isReturn: true,
        kind: "return",
        isOneOfMany: false,
        sag: 0,
        labelWidth: labelWidth(roundsLabel(link.rounds)),
      };
    }
    const { text, place } = captionOf(this.draft, link);
    return {
      ...ends,
      start: shifted(source, { x: source.width + HANDLE_RADIUS, y: this.exitOf(link) }),
      end: shifted(target, { x: -HANDLE_RADIUS, y: INLET_Y }),
      isReturn: false,
      kind: outletOf(link),
      isOneOfMany: (this.draft.incoming.get(link.target_step_id)?.length ?? 0) > 1,
      sag: this.sagOf(link),
      labelWidth: labelWidth(text, place),
    };
  }

  private exitOf(edge: Edge): number {
    return exitY(this.draft.steps.get(edge.source_step_id), this.draft.format, edge);
  }

  /** Edges that join the same two steps bow apart. */
  private sagOf(edge: Edge): number {
    const { incoming, outgoing } = this.draft;
    const lists = [outgoing.get(edge.source_step_id), incoming.get(edge.target_step_id)];
    if (lists.some((ids) => ids?.length === 1)) return 0;
    const twins = edgesFrom(this.draft, edge.source_step_id)
      .filter((other) => other.target_step_id === edge.target_step_id)
      .sort((a, b) => this.exitOf(a) - this.exitOf(b));
    return (twins.findIndex(({ id }) => id === edge.id) - (twins.length - 1) / 2) * SAG;
  }
}

/** All that routes depend on in a step. */
function outlineOf(draft: Draft, id: string): string {
  const step = draft.steps.get(id);
  if (!step) return "";
  const { step_type, config } = step;
  return JSON.stringify([step_type, config.join, config.revise, outcomesOf(step, draft.format)]);
}

let latest: Router | undefined;

/** The last router again if nothing has moved, so that typing a name works out no route. */
export function routerFor(draft: Draft, positions: Positions): Router {
  if (!latest?.suits(draft, positions)) latest = new Router(draft, positions);
  return latest;
}
