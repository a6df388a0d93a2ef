// What the names of files tell: whether they can be played, and their order.

import type { VideoFile } from './Ports';

export const VIDEO_SUFFIXES: string[] = '.mp4 .m4v .mov .mkv .webm .ts .m2ts .mts .flv .avi .divx .mpg .mpeg .vob .3gp .wmv .asf .rm .rmvb .ogv .mxf .ivf'.split(' ');
export const MUSIC_SUFFIXES: string[] = '.mp3 .mp2 .m4a .m4b .aac .flac .wav .aiff .aif .caf .ogg .oga .opus .wma .mka .ac3 .eac3 .dts .ra'.split(' ');
export const SUBTITLE_SUFFIXES: string[] = '.srt .vtt .ass .ssa .smi .sami .sub .idx .sup .ttml .dfxp .xml .lrc'.split(' ');
export const LIST_SUFFIXES: string[] = ['.m3u', '.m3u8', '.pls'];

const PLAYABLE = new Set([...VIDEO_SUFFIXES, ...MUSIC_SUFFIXES]);

export function suffixOf(name: string): string {
  return name.slice(name.lastIndexOf('.')).toLowerCase();
}

export function isPlayable(name: string): boolean {
  return PLAYABLE.has(suffixOf(name));
}

export function isList(name: string): boolean {
  return LIST_SUFFIXES.includes(suffixOf(name));
}

export function isMusic(name: string): boolean {
  return MUSIC_SUFFIXES.includes(suffixOf(name));
}

/** The name without the suffix of a video or of music. */
export function titleOf(name: string): string {
  return isPlayable(name) && name.lastIndexOf('.') > 0 ? name.slice(0, name.lastIndexOf('.')) : name;
}

/** Text that sorts as people sort the name: a longer number is a larger one, and case does not count. */
function naturalKey(name: string): string {
  return titleOf(name).toLowerCase().replace(/\d+/g, (digits) => {
    const number = digits.replace(/^0+/, '');
    return `${number.length.toString().padStart(3, '0')}${number}`;
  });
}

export function inNaturalOrder<Item extends VideoFile>(items: Item[]): Item[] {
  const keyed = items.map((item) => ({ item, key: `${naturalKey(item.name)}\0${item.uri}` }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key))).map(({ item }) => item);
}
