// Resources must be named in full where they are used, so these tables cannot be computed.

import { ErrorCode, PlayerState, RenderPath } from 'libzeroplay.so';

export function errorText(code: ErrorCode): Resource {
  switch (code) {
    case 'unreadable':
      return $r('app.string.error_unreadable');
    case 'damaged':
      return $r('app.string.error_damaged');
    case 'no-video':
      return $r('app.string.error_no_video');
    case 'unsupported':
      return $r('app.string.error_unsupported');
    case 'decoder':
      return $r('app.string.error_decoder');
    case 'graphics':
      return $r('app.string.error_graphics');
    default:
      return $r('app.string.error_other');
  }
}

export function pathName(path: RenderPath): Resource {
  return path === 'vulkan' ? $r('app.string.path_vulkan') : path === 'gl' ? $r('app.string.path_gl') : $r('app.string.path_direct');
}

export function playIcon(state: PlayerState): Resource {
  return state === 'playing' ? $r('app.media.ic_pause') : state === 'ended' ? $r('app.media.ic_replay') : $r('app.media.ic_play');
}

export function playLabel(state: PlayerState): Resource {
  return state === 'playing' ? $r('app.string.pause') : state === 'ended' ? $r('app.string.replay') : $r('app.string.play');
}
