// What the models need from outside. The app implements these in ../system, and the tests in Node.

import type { Player, PlayerEvent } from 'libzeroplay.so';

export type PlayerFactory = (onEvent: (event: PlayerEvent) => void) => Player;

export interface VideoFile {
  uri: string;
  name: string;
}

export interface OpenFile {
  fd: number;
  close(): void;
}

export interface Files {
  /** Each picker resolves to nothing if the user cancels. */
  pickFromGallery(): Promise<VideoFile[]>;
  pickFromFiles(): Promise<VideoFile[]>;
  describe(uri: string): VideoFile;
  open(uri: string): Promise<OpenFile>;
}

export type Orientation = 'automatic' | 'portrait' | 'landscape';

export interface Display {
  keepOn(isKeptOn: boolean): void;
  setFullScreen(isFullScreen: boolean): void;
  setOrientation(orientation: Orientation): void;
}
