// Small films and subtitles, whose cues last as long as the film.

import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { ffmpeg, folder } from './bench.mjs';

/** Of one dark blue, so that all that is light is a subtitle. */
export const BLUE = [0x20, 0x30, 0x70];

export function write(name, content, into = folder) {
  fs.mkdirSync(dirname(join(into, name)), { recursive: true });
  fs.writeFileSync(join(into, name), content);
  return join(into, name);
}

/** `text` can be bytes, in any encoding. */
export const srt = (text) => Buffer.concat([Buffer.from('1\n00:00:00,000 --> 00:01:40,000\n'), Buffer.from(text)]);

/** PGS for a picture of 240x120, with a white bar of 60x10 at 90,100. */
function whiteBar() {
  const words = (...values) => values.flatMap((value) => [value >> 8, value & 0xff]);
  const segment = (seconds, type, body) => [0x50, 0x47, ...words((90_000 * seconds) >> 16, (90_000 * seconds) & 0xffff, 0, 0), type, ...words(body.length), ...body];
  const rows = Array.from({ length: 10 }, () => [0, 0x80 | 60, 1, 0, 0]).flat();
  return Buffer.from([
    ...segment(0, 0x16, [...words(240, 120), 0x10, ...words(0), 0x80, 0, 0, 1, ...words(0), 0, 0, ...words(90, 100)]),
    ...segment(0, 0x17, [1, 0, ...words(90, 100, 60, 10)]),
    ...segment(0, 0x14, [0, 0, 1, 235, 128, 128, 255]),
    ...segment(0, 0x15, [...words(0), 0, 0xc0, 0, ...words(rows.length + 4, 60, 10), ...rows]),
    ...segment(0, 0x80, []),
    ...segment(99, 0x16, [...words(240, 120), 0x10, ...words(1), 0, 0, 0, 0]),
    ...segment(99, 0x80, []),
  ]);
}

write('english.srt', srt('<i>inside</i>'));
write('german.srt', srt('Ein zweiter Satz'));
write('bar.sup', whiteBar());
ffmpeg(`-f lavfi -i color=0x${Buffer.from(BLUE).toString('hex')}:s=240x120:r=2:d=100 -c:v libx264 -preset ultrafast plain.mp4`);
const tags = '-metadata:s:s:0 language=eng -metadata:s:s:1 language=ger -disposition:s:0 default -disposition:s:1 0 -disposition:s:2 forced';
ffmpeg(`-i plain.mp4 -i english.srt -i german.srt -i bar.sup -map 0 -map 1 -map 2 -map 3 -c copy ${tags} subtitled.mkv`);

export const plainFilm = join(folder, 'plain.mp4');
/** Its tracks are 1 in English, which is the default, 2 in German, and 3, the white bar, which is forced. */
export const subtitledFilm = join(folder, 'subtitled.mkv');

/** The white bar as VobSub. Returns the paths of the `.idx` and the `.sub` file. */
export function vobSub() {
  ffmpeg('-fix_sub_duration -i bar.sup -c:s dvdsub -s 240x120 -muxpreload 0.1 -f vob bar.sub');
  const index = `# VobSub index file, v7 (do not modify this line!)\nsize: 240x120\npalette: ${Array(16).fill('ffffff').join(', ')}\nid: en, index: 0\ntimestamp: 00:00:00:000, filepos: 000000000\n`;
  return [write('bar.idx', index), join(folder, 'bar.sub')];
}
