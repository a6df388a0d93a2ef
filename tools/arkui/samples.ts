// A small library of generated films, for trying the app and for its screenshots.

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT } from './project.js';

/** A place near the Mandelbrot set's edge, how much of the plane shows, and one of FFmpeg's palettes. */
type View = [x: number, y: number, scale: number, palette: string];

const FILMS: Record<string, [seconds: number, view: View]> = {
  'Fractal Journeys/Episode 1 - Seahorse Valley.mkv': [1290, [-0.7453, 0.1127, 0.004, 'magma']],
  'Fractal Journeys/Episode 2 - The Spiral.mkv': [1410, [-0.761574, -0.0847596, 0.0012, 'viridis']],
  'Fractal Journeys/Episode 3 - Elephant Valley.mkv': [1335, [0.2821, 0.01, 0.003, 'inferno']],
  'Fractal Journeys/Episode 4 - Lightning.mkv': [1260, [-0.16, 1.0405, 0.015, 'cividis']],
  'Fractal Journeys/Episode 10 - A very long way down into the needle and back again.mkv': [1500, [-1.7687, 0.0017, 0.004, 'plasma']],
  'Camera/Triple spiral.mp4': [95, [-0.088, 0.654, 0.006, 'inferno']],
  'Camera/分形之旅.mp4': [48, [-1.25066, 0.02012, 0.0003, 'viridis']],
};
/** The second episode has files beside it, as downloaded films often have. */
const SIDECAR = 'Episode 2 - The Spiral';
const BILINGUAL = `[Script Info]
ScriptType: v4.00+
PlayResX: 960
PlayResY: 540
ScaledBorderAndShadow: yes

[V4+ Styles]
Format: Name, Fontname, Fontsize, PrimaryColour, OutlineColour, BackColour, Bold, BorderStyle, Outline, Shadow, Alignment, MarginL, MarginR, MarginV
Style: Chinese,Microsoft YaHei,46,&H00FFFFFF,&H00301810,&H80000000,0,1,2.5,1,2,20,20,20
Style: English,Arial,32,&H0080E0FF,&H00301810,&H80000000,0,1,2,1,2,20,20,20

[Events]
Format: Layer, Start, End, Style, Text
Dialogue: 0,0:00:00.00,1:00:00.00,Chinese,每一个分支里，都藏着完整的世界。\\N{\\rEnglish}Each branch holds the whole again.
Dialogue: 0,0:00:00.00,1:00:00.00,Chinese,{\\pos(790,200)\\frz-12\\blur3\\3c&HC06000&}第二集 螺旋
`;
const CHAPTERS = ['Opening', 'The first branch', 'Deeper', 'Return'];
/** The films are long and hardly move, so that they have a film's lengths and are quick to make. */
const FRAME_RATE = 1;
const LOOP_SECONDS = 10;

function ffmpeg(folder: string, ...call: string[]): void {
  execFileSync('ffmpeg', ['-nostdin', '-y', '-v', 'error', ...call], { cwd: folder });
}

function makeFilm(folder: string, name: string, seconds: number, [x, y, scale, palette]: View): void {
  const still = `mandelbrot=s=1280x720:start_x=${x}:start_y=${y}:start_scale=${scale}:maxiter=600:inner=black,hue=s=0,eq=gamma=0.55,format=yuv444p,pseudocolor=p=${palette}`;
  ffmpeg(folder, '-f', 'lavfi', '-i', still, '-frames:v', '1', 'still.png');
  const zoom = `zoompan=z=1+on/200:x=iw/2-iw/zoom/2:y=ih/2-ih/zoom/2:d=${FRAME_RATE * LOOP_SECONDS}:s=960x540:fps=${FRAME_RATE},format=yuv420p`;
  ffmpeg(folder, '-i', 'still.png', '-vf', zoom, '-c:v', 'libx264', '-preset', 'veryfast', '-crf', '30', 'loop.mp4');
  const length = (1000 * seconds) / CHAPTERS.length;
  const chapters = CHAPTERS.map((title, at) => `[CHAPTER]\nTIMEBASE=1/1000\nSTART=${Math.round(at * length)}\nEND=${Math.round((at + 1) * length)}\ntitle=${title}\n`);
  writeFileSync(join(folder, 'chapters.txt'), `;FFMETADATA1\n${chapters.join('')}`);
  writeFileSync(join(folder, 'words.srt'), `1\n00:00:00,000 --> ${new Date(1000 * seconds).toISOString().slice(11, 19)},000\nEach branch holds the whole again.\n`);
  const sound = ['-stream_loop', '-1', '-i', 'silence.mp2', '-i', 'words.srt', '-i', 'chapters.txt', '-map', '0', '-map', '1', '-map', '1', '-map', '2', '-map_chapters', '3'];
  const tags = '-metadata:s:a:0 language=eng -metadata:s:a:0 title=English -metadata:s:a:1 language=chi -metadata:s:a:1 title=普通话 -metadata:s:s:0 language=eng -metadata:s:s:0 title=English -disposition:s default';
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  ffmpeg(folder, '-stream_loop', '-1', '-i', 'loop.mp4', ...(name.endsWith('.mkv') ? [...sound, ...tags.split(' ')] : []), '-c', 'copy', '-t', `${seconds}`, name);
}

/** Returns their folder. They are made once. */
export function makeSamples(): string {
  const [folder, draft] = [join(ROOT, 'target/stand-in/samples'), join(ROOT, 'target/stand-in/samples.new')];
  // A set that lacks the newest samples is made again.
  if (!existsSync(join(folder, 'Fractal Journeys/Subs'))) {
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(join(draft, 'Music'), { recursive: true });
    ffmpeg(draft, '-f', 'lavfi', '-i', 'anullsrc=r=24000:cl=mono', '-t', `${LOOP_SECONDS}`, '-b:a', '8k', 'silence.mp2');
    Object.entries(FILMS).forEach(([name, [seconds, view]]) => makeFilm(draft, name, seconds, view));
    ffmpeg(draft, '-f', 'lavfi', '-i', 'sine=220:d=150:r=8000', 'Music/A low tone.flac');
    mkdirSync(join(draft, 'Fractal Journeys/Subs'), { recursive: true });
    writeFileSync(join(draft, `Fractal Journeys/${SIDECAR}.zh.srt`), '1\n00:00:00,000 --> 01:00:00,000\n每一个分支里，都藏着完整的世界。\n');
    writeFileSync(join(draft, `Fractal Journeys/Subs/${SIDECAR}.zh.ass`), BILINGUAL);
    ['still.png', 'loop.mp4', 'chapters.txt', 'words.srt', 'silence.mp2'].forEach((name) => rmSync(join(draft, name)));
    renameSync(draft, folder);
  }
  return folder;
}
