// What the models need from outside. The app implements these in ../system.

import type { Access, AddressParts, ChosenTracks, FileList, Picture, Player, PlayerEvent, Preferences, RecentFile, Remote, Stills, SubtitleFile } from 'libzeroplay.so';
import type { Extent, Insets } from './Layout';
import type { AppSettings, Theme } from './Settings';

/** Takes a request whose answer no one waits for. */
export type Send = (request: Promise<void>) => void;

/** A file or a folder. */
export interface VideoFile {
  uri: string;
  name: string;
  /** How many M3U lists it lies within. */
  listDepth?: number;
}

export interface OpenFile {
  fd: number;
  close(): void;
}

export interface FileStamp {
  bytes: number;
  /** In seconds since 1970. */
  modified: number;
}

export interface Files {
  /** Each picker resolves to nothing if the user cancels. */
  pickFromGallery(): Promise<VideoFile[]>;
  pickFromFiles(): Promise<VideoFile[]>;
  pickSubtitles(): Promise<VideoFile[]>;
  canPickFolder(): boolean;
  pickFolder(): Promise<VideoFile[]>;
  /** The app's own folder in Download, which it may read on any device. */
  claimDownloadFolder(): Promise<VideoFile[]>;
  describe(uri: string): VideoFile;
  open(uri: string): Promise<OpenFile>;
  /** An empty file that goes away when it is closed. */
  openTemporary(): Promise<OpenFile>;
  stamp(uri: string): Promise<FileStamp>;
  /** The path of each file at any depth, as in `/Season 1/1.mkv`. */
  list(folderUri: string): Promise<string[]>;
  /** Makes a picker's grant outlast the process, where the device allows. */
  keepAccess(uri: string): void;
  releaseAccess(uri: string): void;
}

export interface Login {
  user: string;
  password: string;
}

/** Each is kept under its server's origin. Only `save` rejects. */
export interface Passwords {
  find(origin: string): Promise<Login | undefined>;
  save(origin: string, login: Login): Promise<void>;
  remove(origin: string): Promise<void>;
  removeAll(): Promise<void>;
}

export interface Network {
  splitAddress: (url: string) => AddressParts;
  createRemote: (url: string, access: Access) => Remote;
  readFileList: (fd: number) => Promise<FileList>;
  passwords: Passwords;
}

export interface Pictures {
  captureSurface(surfaceId: string): Promise<Picture>;
  /** Into the gallery, with the user's consent. Resolves to false if they refuse. */
  save(picture: Picture, title: string): Promise<boolean>;
}

/** The folder that thumbnails are kept in. */
export interface ThumbnailFolder {
  list(): Promise<string[]>;
  /** Without a picture, the file is empty. */
  write(name: string, picture: Picture | undefined): Promise<void>;
  remove(name: string): Promise<void>;
  uriOf(name: string): string;
}

/** `portrait` and `landscape` turn the window now, and then follow the sensor again. */
export type Orientation = 'automatic' | 'portrait' | 'landscape';

export interface DisplayEvents {
  setInsets: (insets: Insets) => void;
  /** The user has made the window a free one again, by the system's own controls. */
  leftFullScreen: () => void;
}

export interface Display {
  listen(events: DisplayEvents): void;
  keepOn(isKeptOn: boolean): void;
  setFullScreen(isFullScreen: boolean): void;
  /** Whether the window turns with the device, which a PC's or a free window does not. */
  canTurn(): boolean;
  setOrientation(orientation: Orientation): void;
  setTheme(theme: Theme): void;
  pixelsPerVp(): number;
  brightness(): number;
  /** From 0 to 1. Without a level, the system's own applies again. */
  setBrightness(level: number | undefined): void;
}

/** The system's volume for films, in whole steps. */
export interface SystemVolume {
  level(): number;
  /** 0 if the system does not tell. */
  loudest(): number;
  listen(onChange: () => void): void;
}

export interface SessionCommands {
  play: () => void;
  pause: () => void;
  seek: (position: number) => void;
  move: (by: number) => void;
  setSpeed: (speed: number) => void;
}

export interface NowPlaying {
  title: string;
  duration: number;
  position: number;
  speed: number;
  isPlaying: boolean;
  needsBackground: boolean;
}

/** The system's media controls. */
export interface MediaSession {
  open(commands: SessionCommands): void;
  publish(now: NowPlaying): void;
  close(): void;
}

export interface FloatingCommands {
  togglePlay: () => void;
  setFloating: (isFloating: boolean) => void;
}

export interface FloatingState {
  /** The surface's. The system stretches the surface to fill the small window. */
  shape: Extent;
  isPlaying: boolean;
  /** Whether leaving the app is to open the small window. */
  startsByItself: boolean;
}

/** Picture in picture. */
export interface FloatingWindow {
  isAvailable(): boolean;
  open(commands: FloatingCommands): void;
  publish(state: FloatingState): void;
  start(): Promise<void>;
  close(): void;
}

export interface AppPorts {
  createPlayer: (onEvent: (event: PlayerEvent) => void) => Player;
  createStills: (fd: number) => Stills;
  findSubtitleFiles: (videoName: string, paths: string[], languages: string[]) => SubtitleFile[];
  /** As in `zh-Hans`. */
  systemLanguage: () => string;
  /** Those of the app and of the libraries that are packed with it. */
  readLicences: () => Promise<string>;
  files: Files;
  network: Network;
  pictures: Pictures;
  thumbnails: ThumbnailFolder;
  display: Display;
  volume: SystemVolume;
  session: MediaSession;
  floating: FloatingWindow;
}

/** Where a player page keeps what should outlast it. */
export interface Memory {
  preferences(): Preferences;
  prefer(change: Partial<Preferences>): void;
  settings(): AppSettings;
  resumePosition(uri: string): number;
  chosenTracks(uri: string): ChosenTracks;
  /** Whether one of the library's folders holds the file, so that what lies beside it can be read. */
  isInFolder(uri: string): boolean;
  remember(file: RecentFile): void;
  setWatched(uri: string, isWatched: boolean): void;
}
