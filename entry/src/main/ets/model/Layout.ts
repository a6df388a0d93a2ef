import type { Cue, Fit, RenderPath, TextRun } from 'libzeroplay.so';

export interface Extent {
  width: number;
  height: number;
}

export interface Point {
  x: number;
  y: number;
}

export interface Insets {
  top: number;
  right: number;
  bottom: number;
  left: number;
}

/** From this width, in vp, the layout is a tablet's. */
const WIDE = 600;
const SHORT = 480;

export function isWide(width: number): boolean {
  return width >= WIDE;
}

/** On a phone on its side, buttons in the middle of the page would lie on the subtitles. */
export function isShort(room: Extent): boolean {
  return isWide(room.width) && room.height < SHORT;
}

/** Between the bottom bar's controls and the sides of the page. */
export function barMargin(room: Extent): number {
  return isWide(room.width) ? 20 : 6;
}

export function padded(insets: Insets, across: number, top: number, bottom: number): Insets {
  return { top, right: insets.right + across, bottom, left: insets.left + across };
}

/**
 * The surface has the picture's shape, since the direct path and picture in picture both stretch it. Only to fill the
 * page do our renderers crop, which spares them a surface that is mostly out of sight.
 */
export function surfaceExtent(room: Extent, video: Extent, path: RenderPath, fit: Fit): Extent {
  if ((fit === 'cover' && path !== 'direct') || video.width <= 0 || video.height <= 0) {
    return room;
  }
  const choose = fit === 'cover' ? Math.max : Math.min;
  const scale = choose(room.width / video.width, room.height / video.height);
  return { width: video.width * scale, height: video.height * scale };
}

/** The part of the picture that can be seen. */
export function pictureExtent(room: Extent, video: Extent, fit: Fit): Extent {
  return fit === 'cover' ? room : surfaceExtent(room, video, 'direct', fit);
}

/** One block of text. Places are shares of the picture. */
export interface CueGroup {
  runs: TextRun[];
  anchorX: number;
  anchorY: number;
  x: number;
  y: number;
}

const CUE_MARGIN = 0.04;

/** Cues in one place become one block, with the earliest nearest to its edge. */
export function groupCues(cues: Cue[]): CueGroup[] {
  const groups: CueGroup[] = [];
  const atMargin = (anchor: number): number => CUE_MARGIN + anchor * (1 - 2 * CUE_MARGIN);
  for (const { runs, anchorX, anchorY, x = atMargin(anchorX), y = atMargin(anchorY) } of cues) {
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
