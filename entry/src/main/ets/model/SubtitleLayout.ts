// Where subtitles go and how large they are, in vp.

import type { Cue, SubtitleStyle, TextRun } from 'libzeroplay.so';
import type { Extent } from './Layout';
import type { ZoomView } from './ZoomModel';
import { WHITE } from './SubtitleStyleModel';

export const SMALLEST_TEXT = 14;
const SMALL_WINDOW_LINES = 14;
const CUE_MARGIN = 0.04;

/** A share of the window, in the unit of `size`, since the system shrinks a surface to fit it without telling. */
export function smallestTextInSmallWindow(size: Extent): number {
  return Math.min(size.width, size.height) / SMALL_WINDOW_LINES;
}

/** How much of a centred surface, before its zoom, lies below the page or in the page's lowest `covered`. */
export function hiddenHeight(surface: Extent, room: Extent, covered: number, zoom: ZoomView): number {
  const lowestSeen = (room.height / 2 - covered - zoom.y) / zoom.scale;
  return Math.min(Math.max(surface.height / 2 - lowestSeen, 0), surface.height);
}

/** One block of text. Places are shares of the picture. */
export interface CueGroup {
  runs: TextRun[];
  anchorX: number;
  anchorY: number;
  x: number;
  y: number;
}

/** Cues in one place become one block, with the earliest nearest to its edge. What has a colour or a place of its own keeps it. */
export function groupCues(cues: Cue[], { position, colour }: SubtitleStyle): CueGroup[] {
  const groups: CueGroup[] = [];
  const atMargin = (anchor: number): number => CUE_MARGIN + anchor * (1 - 2 * CUE_MARGIN);
  for (const cue of cues) {
    const { anchorX, anchorY, x = atMargin(anchorX), y = atMargin(anchorY) - (anchorY === 1 ? position : 0) } = cue;
    const runs = cue.runs.map((run) => (run.colour === WHITE ? { ...run, colour } : run));
    const group = groups.find((other) => other.x === x && other.y === y && other.anchorX === anchorX && other.anchorY === anchorY);
    const lineBreak = { ...runs[0], text: '\n' };
    if (group === undefined) {
      groups.push({ runs, anchorX, anchorY, x, y });
    } else {
      group.runs = anchorY === 1 ? [...runs, lineBreak, ...group.runs] : [...group.runs, lineBreak, ...runs];
    }
  }
  return groups;
}

/** From the picture's top to the group's anchor, which stays clear of what is covered of the page's bottom and top. */
export function cueTop(group: CueGroup, picture: Extent, roomHeight: number, covered: number, coveredTop: number): number {
  const barHeight = (roomHeight - picture.height) / 2;
  return Math.min(Math.max(group.y * picture.height, coveredTop - barHeight), picture.height + barHeight - covered);
}

export function cueTextSize(run: TextRun, picture: Extent, smallest: number, scale: number): number {
  return Math.max(run.size * picture.height, smallest) * scale;
}
