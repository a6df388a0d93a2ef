import type { Fit, RenderPath } from 'libzeroplay.so';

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
/** With the insets, how much of the page the bottom bar covers. */
export const BOTTOM_BAR_HEIGHT = 112;
export const TOP_BAR_HEIGHT = 56;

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
