// Resources must be named in full where they are used, so these tables cannot be computed.

import { AssOverride, DecoderChoice, Deinterlace, ErrorCode, Filter, PlayerState, RenderPath, Scale, Smooth, SubtitleBorder } from 'libzeroplay.so';
import { HintKind } from '../../model/GestureModel';
import { NoticeKind } from '../../model/Notices';
import { AT_THE_END, NEVER } from '../../model/SleepModel';
import { SortOrder, Theme } from '../../model/Settings';
import { CYAN, GREEN, YELLOW } from '../../model/SubtitleStyleModel';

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
    case 'encrypted':
      return $r('app.string.error_encrypted');
    case 'network':
      return $r('app.string.error_network');
    case 'decoder':
      return $r('app.string.error_decoder');
    case 'graphics':
      return $r('app.string.error_graphics');
    default:
      return $r('app.string.error_other');
  }
}

export function noticeText(kind: NoticeKind): Resource {
  switch (kind) {
    case 'fellBack':
      return $r('app.string.fell_back');
    case 'noSound':
      return $r('app.string.no_sound');
    case 'otherAudio':
      return $r('app.string.other_audio');
    case 'softwareDecoder':
      return $r('app.string.software_decoder');
    case 'damaged':
      return $r('app.string.partly_damaged');
    case 'lessSmooth':
      return $r('app.string.less_smooth');
    case 'noFilter':
      return $r('app.string.no_filter');
    case 'notStored':
      return $r('app.string.not_stored');
    case 'skipped':
      return $r('app.string.skipped');
    case 'subtitleNotice':
      return $r('app.string.subtitles_incomplete');
    case 'subtitlesUnreadable':
      return $r('app.string.subtitles_unreadable');
    case 'unpairedIndex':
      return $r('app.string.unpaired_index');
    case 'tooManyFiles':
      return $r('app.string.too_many_files');
    case 'entriesLeftOut':
      return $r('app.string.entries_left_out');
    case 'unencrypted':
      return $r('app.string.entries_unencrypted');
    case 'passwordNotStored':
      return $r('app.string.password_not_stored');
    case 'saved':
      return $r('app.string.saved');
    default:
      return $r('app.string.refused');
  }
}

export function hintName(kind: HintKind): Resource {
  switch (kind) {
    case 'seek':
      return $r('app.string.position');
    case 'volume':
      return $r('app.string.volume');
    case 'zoom':
      return $r('app.string.zoom');
    case 'brightness':
      return $r('app.string.brightness');
    default:
      return $r('app.string.speed');
  }
}

export function smoothName(mode: Smooth): Resource {
  switch (mode) {
    case 'blend':
      return $r('app.string.smooth_blend');
    case 'motion':
      return $r('app.string.smooth_interpolate');
    case 'system':
      return $r('app.string.smooth_system');
    default:
      return $r('app.string.off');
  }
}

export function decoderName(choice: DecoderChoice): Resource {
  switch (choice) {
    case 'hardware':
      return $r('app.string.hardware');
    case 'software':
      return $r('app.string.software');
    case 'built-in':
      return $r('app.string.decoder_built_in');
    default:
      return $r('app.string.automatic');
  }
}

export function filterName(filter: Filter): Resource {
  return filter === 'sharpen' ? $r('app.string.filter_sharpen') : filter === 'deband' ? $r('app.string.filter_deband') : $r('app.string.off');
}

export function scaleName(scale: Scale): Resource {
  return scale === 'fast' ? $r('app.string.scale_fast') : scale === 'good' ? $r('app.string.scale_good') : $r('app.string.scale_best');
}

export function deinterlaceName(mode: Deinterlace): Resource {
  return mode === 'auto' ? $r('app.string.deinterlace_auto') : mode === 'on' ? $r('app.string.deinterlace_on') : $r('app.string.deinterlace_off');
}

export function colourName(colour: string): Resource {
  switch (colour) {
    case YELLOW:
      return $r('app.string.yellow');
    case GREEN:
      return $r('app.string.green');
    case CYAN:
      return $r('app.string.cyan');
    default:
      return $r('app.string.white');
  }
}

export function borderName(border: SubtitleBorder): Resource {
  return border === 'box' ? $r('app.string.border_box') : $r('app.string.border_outline');
}

export function assOverrideName(taken: AssOverride): Resource {
  return taken === 'all' ? $r('app.string.ass_takes_all') : taken === 'size' ? $r('app.string.ass_takes_size') : $r('app.string.ass_takes_none');
}

function isPlaying(state: PlayerState): boolean {
  return state === 'playing' || state === 'buffering';
}

export function pathName(path: RenderPath): Resource {
  return path === 'vulkan' ? $r('app.string.path_vulkan') : path === 'gl' ? $r('app.string.path_gl') : $r('app.string.path_direct');
}

export function pathPurpose(path: RenderPath): Resource {
  return path === 'vulkan' ? $r('app.string.path_vulkan_for') : path === 'gl' ? $r('app.string.path_gl_for') : $r('app.string.path_direct_for');
}

export function themeName(theme: Theme): Resource {
  return theme === 'light' ? $r('app.string.theme_light') : theme === 'dark' ? $r('app.string.theme_dark') : $r('app.string.theme_system');
}

export function sortName(order: SortOrder): Resource {
  return order === 'newest' ? $r('app.string.sort_newest') : order === 'largest' ? $r('app.string.sort_largest') : $r('app.string.sort_name');
}

export function sleepName(choice: number): Resource {
  return choice === NEVER ? $r('app.string.off') : choice === AT_THE_END ? $r('app.string.sleep_at_end') : $r('app.string.minutes', choice);
}

export function boostName(decibels: number): ResourceStr {
  return decibels === 0 ? $r('app.string.off') : `+${decibels} dB`;
}

export function playIcon(state: PlayerState): Resource {
  return isPlaying(state) ? $r('app.media.ic_pause') : state === 'ended' ? $r('app.media.ic_replay') : $r('app.media.ic_play');
}

export function playLabel(state: PlayerState): Resource {
  return isPlaying(state) ? $r('app.string.pause') : state === 'ended' ? $r('app.string.replay') : $r('app.string.play');
}
