// Subtitles that are files of their own: those beside a video, and those that the user picks.

import type { Player, SubtitleFile } from 'libzeroplay.so';
import type { AppPorts, OpenFile, VideoFile } from './Ports';
import type { Servers } from './Servers';
import { isUrl, plain } from './Format';
import { suffixOf } from './MediaFiles';

/** From here on, an index is that of a file beside the video. */
export const FIRST_SIDECAR = 1000;

export interface SubtitleSource extends VideoFile {
  /** For VobSub, whose `uri` is that of the `.idx` file. */
  picturesUri?: string;
  language?: string;
  isForced?: boolean;
}

export interface Sidecar extends SubtitleSource {
  index: number;
  isBest: boolean;
}

export interface Reading {
  /** Empty for the guess. */
  encoding: string;
  isSecond: boolean;
  /** The user's, the most wanted first. */
  languages: string[];
  /** Asked once the files are open, since the user may have moved on by then. */
  isStillWanted: () => boolean;
}

export function holdsPictures(name: string): boolean {
  return ['.idx', '.sup'].includes(suffixOf(name));
}

export function lacksItsPictures({ name, picturesUri }: SubtitleSource): boolean {
  return suffixOf(name) === '.idx' && picturesUri === undefined;
}

/** An `.idx` file and the `.sub` file of the same name are one source. */
export function paired(picked: VideoFile[]): SubtitleSource[] {
  const picturesOf = ({ name }: VideoFile): VideoFile | undefined =>
    picked.find((other) => suffixOf(name) === '.idx' && suffixOf(other.name) === '.sub' && other.name.slice(0, -4) === name.slice(0, -4));
  const taken = picked.map(picturesOf);
  return picked.filter((file) => !taken.includes(file)).map((file) => ({ ...file, picturesUri: picturesOf(file)?.uri }));
}

/** The paths of the files in a folder on a server, in its folders of subtitles, and in the video's own folder in those. */
async function listOnShare(folder: string, videoName: string, findSubtitleFiles: AppPorts['findSubtitleFiles'], servers: Servers, path = '/'): Promise<string[]> {
  const entries = await servers.listFolder(folder);
  const mayHoldSome = (name: string): boolean => findSubtitleFiles(videoName, [`${path}${name}/${videoName}.srt`.slice(1)], []).length > 0;
  const inner = entries.filter(({ isFolder, name }) => isFolder && mayHoldSome(name));
  const below = await Promise.all(inner.map(({ url, name }) => listOnShare(url, videoName, findSubtitleFiles, servers, `${path}${name}/`).catch(() => [])));
  return [...entries.filter(({ isFolder }) => !isFolder).map(({ name }) => path + name), ...below.flat()];
}

/** The folder is read anew, since subtitles often arrive after their film. */
export async function findSidecars(videoUri: string, languages: string[], withPictures: boolean, { files, findSubtitleFiles }: AppPorts, servers: Servers): Promise<Sidecar[]> {
  const folder = videoUri.slice(0, videoUri.lastIndexOf('/'));
  const videoName = decodeURIComponent(videoUri.slice(folder.length + 1));
  const listed = await (isUrl(folder) ? listOnShare(folder, videoName, findSubtitleFiles, servers) : files.list(folder));
  const paths = listed.filter((path) => !path.includes('/.')).map((path) => path.slice(1));
  const uriOf = (path: string): string => [folder, ...path.split('/').map(encodeURIComponent)].join('/');
  const among = (some: string[]): SubtitleFile[] => findSubtitleFiles(videoName, some, languages);
  // They are left out before the best is chosen.
  const unwanted = withPictures ? [] : among(paths).filter(({ path }) => holdsPictures(path)).flatMap(({ path, picturesPath }) => [path, picturesPath]);
  const found = among(paths.filter((path) => !unwanted.includes(path)));
  return found.map(({ path, picturesPath, ...marks }) => ({
    ...marks,
    uri: uriOf(path),
    name: path.split('/').map(plain).join('/'),
    picturesUri: picturesPath === undefined ? undefined : uriOf(picturesPath),
  }));
}

/** Resolves to whether the player was given them. */
export async function readSubtitles(player: Player, open: (uri: string) => Promise<OpenFile>, source: SubtitleSource, reading: Reading): Promise<boolean> {
  const { encoding, isSecond, isStillWanted } = reading;
  const languages = source.language === undefined ? reading.languages : [source.language, ...reading.languages];
  const file = await open(source.uri);
  try {
    const pictures = source.picturesUri === undefined ? undefined : await open(source.picturesUri);
    try {
      if (!isStillWanted()) {
        return false;
      }
      await player.loadSubtitles(file.fd, encoding === '' ? undefined : encoding, { isSecond, languages, picturesFd: pictures?.fd });
      return true;
    } finally {
      pictures?.close();
    }
  } finally {
    file.close();
  }
}
