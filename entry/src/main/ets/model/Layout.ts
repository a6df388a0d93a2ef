import type { Fit, RenderPath } from 'libzeroplay.so';

export interface Extent {
  width: number;
  height: number;
}

/** From this width, in vp, the layout is a tablet's. */
const WIDE = 600;

export function isWide(width: number): boolean {
  return width >= WIDE;
}

/** Our renderers fit the picture to the surface. The direct path stretches it, so there the surface takes its shape. */
export function surfaceExtent(room: Extent, video: Extent, path: RenderPath, fit: Fit): Extent {
  if (path !== 'direct' || video.width <= 0 || video.height <= 0) {
    return room;
  }
  const choose = fit === 'cover' ? Math.max : Math.min;
  const scale = choose(room.width / video.width, room.height / video.height);
  return { width: video.width * scale, height: video.height * scale };
}
