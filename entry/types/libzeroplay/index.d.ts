// Times are in seconds, and sizes in physical pixels.
// An argument of the wrong type or range throws. Anything else that goes wrong rejects with a Failure.

export type RenderPath = 'vulkan' | 'gl' | 'direct';
export type Fit = 'contain' | 'cover';
/** What is shown between frames. `system` is Huawei's frame generation, and is experimental. */
export type Smooth = 'off' | 'blend' | 'motion' | 'system';
/** `sharpen` needs Vulkan and OpenCL. `deband` needs only a path other than `direct`. */
export type Filter = 'off' | 'sharpen' | 'deband';
/** A GPU that cannot keep up gets the one before. */
export type Scale = 'fast' | 'good' | 'best';
/** `auto` shows field by field the frames that the stream flags as interlaced. */
export type Deinterlace = 'auto' | 'on' | 'off';
/** With `auto`, HDR video goes to an HDR display as it is. Any other display gets tone mapping. */
export type HdrMode = 'auto' | 'tone-map';
/** `auto` tries the hardware decoder, then the system's software decoder, and then the app's own. `software` tries the last two. */
export type DecoderChoice = 'auto' | 'hardware' | 'software' | 'built-in';
export type PlayerState = 'idle' | 'opening' | 'paused' | 'playing' | 'buffering' | 'ended' | 'failed';
export type ErrorCode =
  | 'unreadable'
  | 'damaged'
  | 'no-video'
  | 'unsupported'
  | 'encrypted'
  | 'network'
  | 'audio'
  | 'decoder'
  | 'graphics'
  | 'invalid-call'
  | 'interrupted'
  | 'internal';

export interface Failure {
  code: ErrorCode;
  /** The cause, in English. */
  message: string;
  /** The address's own server wants a login, or another one. */
  needsLogin?: boolean;
  /** The certificate that was refused. If the user knows it, pass it in `Access.trusted`. */
  untrusted?: Certificate;
  /** The address is that of an M3U list, which `Remote.readList` reads. */
  isList?: boolean;
}

export interface Certificate {
  host: string;
  /** Its SHA-256, as in `0A:1B:...`. */
  fingerprint: string;
}

export interface Access {
  /** These two go only to the address's own server. */
  user?: string;
  password?: string;
  /** Other servers get only `User-Agent`, `Referer`, `Origin` and `Accept-Language`. */
  headers?: Record<string, string>;
  /** Each is accepted from its own host, whatever its issuer, name and dates. */
  trusted?: Certificate[];
}

export interface Quality {
  /** In bits a second. 0 if the stream does not tell. */
  bitRate: number;
  width?: number;
  height?: number;
}

export interface TimeRange {
  start: number;
  end: number;
}

export interface Track {
  index: number;
  kind: 'video' | 'audio' | 'subtitle' | 'image' | 'other';
  codec: string;
  language?: string;
  title?: string;
  /** Whether it holds subtitles that come as `cues` events. */
  isText: boolean;
  /** Whether it holds subtitles that only `drawSubtitles` can show: pictures, or closed captions. */
  isDrawnOnly?: boolean;
  isDefault?: boolean;
  isForced?: boolean;
  isCommentary?: boolean;
  /** Whether the file opened with it. */
  isInUse?: boolean;
}

export interface Chapter {
  start: number;
  /** Empty if the file gives none. */
  title: string;
}

/** By index, or -1 for none. A kind that is left out is the player's to choose. It chooses no second subtitles. */
export interface ChosenTracks {
  video?: number;
  audio?: number;
  subtitle?: number;
  /** Only the store heeds it. Give it to `selectTrack` once the file is open. */
  secondSubtitle?: number;
}

export interface TrackWishes {
  /** The most wanted first. `de`, `ger`, `deu` and `de-AT` all match each other. */
  audioLanguages?: string[];
  subtitleLanguages?: string[];
  /** These come before the languages, and those before the file's default and forced flags. */
  tracks?: ChosenTracks;
}

export interface MediaInfo {
  duration?: number;
  /** Of the upright picture, in square pixels. Both are 0 for music. */
  width: number;
  height: number;
  tracks: Track[];
  /** In order of their starts. */
  chapters?: Chapter[];
  /** Those of an HLS or DASH stream, the lowest first. A file has none. */
  qualities?: Quality[];
  isLive?: boolean;
}

export interface Picture {
  width: number;
  height: number;
  /** Rows from the top, with no padding. */
  rgba: Uint8Array;
}

export interface TextRun {
  text: string;
  /** As in `#ff8000`. */
  colour: string;
  isBold: boolean;
  isItalic: boolean;
  /** As a share of the picture's height. */
  size: number;
}

export interface Cue {
  runs: TextRun[];
  /** The point of the text that is placed: 0, 0.5 or 1, from the left and from the top. */
  anchorX: number;
  anchorY: number;
  /** Where on the picture that point goes, from 0 to 1. Without it, to the same point, inside a margin. */
  x?: number;
  y?: number;
}

export type SubtitleBorder = 'outline' | 'box';
/** What of the user's style an ASS script takes: nothing, the size and the position, or for its dialogue everything. */
export type AssOverride = 'none' | 'size' | 'all';

export interface SubtitleStyle {
  /** How far subtitles are raised from the bottom, as a share of the picture's height: from 0 to 1. */
  position: number;
  /** As in `#ff8000`. */
  colour: string;
  border: SubtitleBorder;
  assOverride: AssOverride;
  /** Of picture subtitles, shows only the captions that are marked as forced. */
  forcedOnly: boolean;
}

export interface PictureSettings {
  scale: Scale;
  deinterlace: Deinterlace;
  /** These three go from -100 to 100, and 0 changes nothing. */
  brightness: number;
  contrast: number;
  saturation: number;
}

/** The picture's shape and place. What is left out is as the file and the fit have it. */
export interface Framing {
  /** Width over height, from 0.1 to 10. */
  aspect?: number;
  /** From 0.25 to 8. */
  zoom?: number;
  /** To the right and down, as shares of the zoomed picture: from -1 to 1. */
  panX?: number;
  panY?: number;
}

export interface SubtitleFileOptions {
  /** Shows it as the second track, at the top. */
  isSecond?: boolean;
  /** The file's own language if that is known, and then the user's. They steer the guess of the encoding, and the fonts. */
  languages?: string[];
  /** For VobSub, whose `fd` is the `.idx` file: the `.sub` file. */
  picturesFd?: number;
}

export interface SubtitleFile {
  /** Its number as a track, for `ChosenTracks`. It is 1000 or more, which no track inside a file is. */
  index: number;
  /** One of the paths that were given. */
  path: string;
  /** For VobSub, the path of the `.sub` file. */
  picturesPath?: string;
  language?: string;
  isForced: boolean;
  /** Whether it is the one to show, unless the user has chosen another track. At most one is. */
  isBest: boolean;
}

/**
 * The subtitle files that belong to a video. `paths` are those of all files in its folder and below, relative to that
 * folder, as in `Subs/2_English.srt`. `languages` are the preferred ones.
 */
export function findSubtitleFiles(videoName: string, paths: string[], languages: string[]): SubtitleFile[];

export interface PlayerEvent {
  /**
   * - `state`: with `state`.
   * - `shown`: the first picture after an open, a seek, a step or a new path is on screen.
   * - `videoSize`: with `width` and `height`.
   * - `path`: with `path`, and with `error` if the player fell back to it.
   * - `surfaceNeeded`: the player has let go of the surface. Attach that of a new XComponent.
   * - `cues`: with `cues`, the subtitles to show in place of any before.
   * - `subtitleNotice`: with `error`, why the subtitles lack some letters or have ended. The film goes on.
   * - `noSound`: with `error`. The picture goes on.
   * - `otherAudio`: with `track`, which plays, and `error`, why a better one does not.
   * - `softwareDecoder`: with `error`, why the decoder before was given up.
   * - `damaged`: with `error`. The rest of the file plays on.
   * - `lessSmooth`: with `smooth`, the mode now in use, and `error`, why it is not the one asked for.
   * - `noFilter`: with `error`. The picture goes on without it.
   * - `error`: with `error`. The state becomes `failed`.
   */
  type: 'state' | 'shown' | 'videoSize' | 'path' | 'surfaceNeeded' | 'cues' | 'subtitleNotice' | 'noSound' | 'otherAudio' | 'softwareDecoder' | 'damaged' | 'lessSmooth' | 'noFilter' | 'error';
  state?: PlayerState;
  width?: number;
  height?: number;
  path?: RenderPath;
  smooth?: Smooth;
  track?: number;
  cues?: Cue[];
  error?: Failure;
}

export interface Stats {
  path: RenderPath;
  driver?: string;
  /** The codec and the kind of decoder, as in `h264 (hardware)`. */
  videoDecoder?: string;
  audioDecoder?: string;
  /** Those in use. */
  smooth: Smooth;
  filter: Filter;
  scale?: Scale;
  /** Why `scale` is less than the one asked for. */
  scaleLowered?: string;
  /** Whether the last picture was made of one field. */
  deinterlacing?: boolean;
  /** The metadata that the last picture followed. */
  dynamicHdr?: 'dolby-vision' | 'hdr10+';
  /** Whether the display is getting HDR. On the direct path the system decides, and this is false. */
  hdrOutput?: boolean;
  framesDecoded: number;
  framesPresented: number;
  /** Those of the presented pictures that were made of two frames. */
  framesInterpolated: number;
  framesDropped: number;
  bytesCopied: number;
  bytesDownloaded?: number;
  /** That of the quality that a stream is being read in. */
  streamBitRate?: number;
  /** How often playback has stopped to wait for the source. */
  stalls?: number;
  /** How often changed subtitles were sent to the display. */
  subtitleUploads?: number;
  buffers: number;
  imports: number;
  pipelines: number;
  firstFrameMs?: number;
  offsetP50Ms: number;
  offsetP99Ms: number;
  /** How long the GPU worked on a picture. Only Vulkan tells. */
  gpuP50Ms?: number;
  gpuP99Ms?: number;
}

/** For each effect that cannot be had on the path in use, the reason. */
export interface Offer {
  noSmooth?: Failure;
  noSystemSmooth?: Failure;
  /** Those that need OpenCL. */
  noFilters?: Failure;
}

/** The same, under its usual name. */
export type Capabilities = Offer;

/**
 * Requests are carried out in the order of their calls. While a file is opening, only those that need the file wait
 * for it. Call `close` when done.
 */
export class Player {
  /** With a `cacheFolder`, compiled shaders are kept there, and the next first picture comes sooner. */
  constructor(onEvent: (event: PlayerEvent) => void, cacheFolder?: string);

  /**
   * Shows the frame at `start`, paused. A `length` of -1 means the rest of the file.
   * The player has its own copy of the fd once this call returns. Without `wishes`, no subtitles are chosen.
   */
  open(fd: number, offset: number, length: number, start?: number, wishes?: TrackWishes): Promise<MediaInfo>;
  /** A file or an HLS or DASH stream at an `http`, `https`, `dav`, `davs` or `smb` address. */
  openUrl(url: string, start?: number, wishes?: TrackWishes, access?: Access): Promise<MediaInfo>;

  /** `surfaceId` is the string that the XComponentController gives. */
  attachSurface(surfaceId: string, width: number, height: number): Promise<void>;
  resizeSurface(width: number, height: number): Promise<void>;
  /** For `onSurfaceDestroyed`, and so the one call that waits: until the player has let go, at most 2 s. */
  detachSurface(): void;
  /** Shows the picture again, after the system may have thrown it away. */
  redraw(): Promise<void>;

  play(): Promise<void>;
  pause(): Promise<void>;
  /** To the exact frame. */
  seek(position: number): Promise<void>;
  /** Quickly, to the key frame before. Of the calls that wait their turn, the newest wins. */
  scrub(position: number): Promise<void>;
  /** Pauses, and moves on or back. */
  step(frames: number): Promise<void>;
  /** On or back. Back from well inside a chapter, its own start counts as the first. */
  skipChapters(count: number): Promise<void>;
  /** From 0.25 to 4, with the pitch kept. */
  setSpeed(speed: number): Promise<void>;
  /** Without a gap. It also ends a `repeatBetween`. */
  setLoop(loops: boolean): Promise<void>;
  repeatBetween(from: number, to: number): Promise<void>;

  /** From 0, which mutes, to 1. */
  setVolume(volume: number): Promise<void>;
  /** From 0 to 18 dB. A limiter keeps loud sound from clipping. */
  setVolumeBoost(decibels: number): Promise<void>;
  setAudioDelay(delay: number): Promise<void>;
  setSubtitleDelay(delay: number): Promise<void>;
  /** An `index` of -1 turns audio or subtitles off. */
  selectTrack(kind: 'video' | 'audio' | 'subtitle' | 'secondSubtitle', index: number): Promise<void>;
  /** Fixes one of a stream's `qualities` at once. With -1, it adapts to the connection, as it does after each open. */
  setQuality(index: number): Promise<void>;
  /** SRT, WebVTT, ASS, SAMI, MicroDVD, TTML, LRC, PGS or VobSub. `encoding`, such as `gbk`, overrules the guess. */
  loadSubtitles(fd: number, encoding?: string, options?: SubtitleFileOptions): Promise<void>;
  /** False in the lite build, where the page must lay out the `cues` events. */
  canDrawSubtitles(): boolean;
  /**
   * Has the player draw subtitles into the picture from now on, `scale` times their usual size: from 0.2 to 5.
   * `cues` events keep coming. Call it before `open`, or no picture subtitles are chosen.
   */
  drawSubtitles(scale: number, style: SubtitleStyle): Promise<void>;
  /**
   * Dialogue stays above the surface's lowest `covered` pixels, and plain text below its highest `coveredTop`.
   * Plain text is at least `smallestText` pixels high. Of a surface that is larger than the screen, subtitles keep to
   * the part in the middle that is in sight.
   */
  setSubtitleArea(covered: number, smallestText: number, coveredTop?: number, widthInSight?: number, heightInSight?: number): Promise<void>;
  /** For the direct path: a transparent surface that lies exactly over the video's. Call it again for a new size. */
  attachSubtitleSurface(surfaceId: string, width: number, height: number): Promise<void>;
  /** As `detachSurface`. */
  detachSubtitleSurface(): void;
  /** While disabled, the decoder is freed and playback needs no surface. */
  setVideoEnabled(isEnabled: boolean): Promise<void>;
  /** The frame on screen, upright and in SDR. The direct path has none. */
  snapshot(): Promise<Picture>;

  /** The choice outlasts files. If the open one cannot be decoded that way, it is refused. */
  setDecoder(choice: DecoderChoice): Promise<void>;
  setPath(path: RenderPath): Promise<void>;
  /** The direct path stretches the picture to its surface, so there the layout decides. */
  setFit(fit: Fit): Promise<void>;
  /** These two outlast paths and files. The direct path heeds neither. */
  setPicture(settings: PictureSettings): Promise<void>;
  setFraming(framing: Framing): Promise<void>;

  /** Smooth motion needs the Vulkan path. A wish outlasts paths and files, and an event tells when it is not met. */
  setSmooth(mode: Smooth): Promise<void>;
  setFilter(filter: Filter): Promise<void>;
  /** HDR needs `hdrBrightness(1)` on the XComponent to reach its full brightness. */
  setHdr(mode: HdrMode): Promise<void>;
  /** It needs a surface, and loads the effects' libraries. */
  getCapabilities(): Promise<Capabilities>;
  /** The first release's name for `getCapabilities`. */
  getOffer(): Promise<Offer>;
  getState(): PlayerState;
  getPosition(): number;
  /** What has been downloaded around the position, so that a seek there makes no request. Empty for a local file. */
  getCached(): TimeRange;
  getStats(): Stats;

  /** Frees everything. Later requests reject with `interrupted`. */
  close(): Promise<void>;
}

/** A file's length and small pictures of it, decoded in software on a thread of their own. Call `close` when done. */
export class Stills {
  /** It has its own copy of the fd once this call returns. */
  constructor(fd: number);

  /** 0 if the file does not tell. */
  getDuration(): Promise<number>;
  /**
   * About the key frame before `position`, or the cover of music: upright, in SDR, and shrunk to fit the size.
   * The lite build rejects with `unsupported`.
   */
  read(position: number, width: number, height: number): Promise<Picture>;
  /** Later requests reject with `interrupted`. */
  close(): Promise<void>;
}

export interface AddressParts {
  /** Without the login. */
  url: string;
  /** As in `smb://nas:445`. Empty if the address is malformed. */
  origin: string;
  user?: string;
  password?: string;
}

export function splitAddress(url: string): AddressParts;

export interface FolderEntry {
  /** As the server has it. It may hold any character but a slash. */
  name: string;
  url: string;
  isFolder: boolean;
  bytes?: number;
  /** In seconds since 1970. */
  modified?: number;
}

export interface ListEntry {
  /** An address. In a local list it may be a path, as it is written there. */
  location: string;
  title?: string;
}

export interface FileList {
  entries: ListEntry[];
  /** How many were left out, because the list may not lead there. */
  refused: number;
  /** How many lead from HTTPS to HTTP. Tell the user. */
  unencrypted: number;
}

/** A local M3U list. It has its own copy of the fd once this call returns. */
export function readFileList(fd: number): Promise<FileList>;

/** A folder, a list or a small file on a server. */
export class Remote {
  constructor(url: string, access?: Access);

  /** By WebDAV or SMB, in no order. An SMB server's own address lists its shares. */
  listFolder(): Promise<FolderEntry[]>;
  /** Its entries name no local file, and no share but its own. */
  readList(): Promise<FileList>;
  /** Writes the file, of at most 256 MB, to `fd`. */
  download(fd: number): Promise<void>;
  /** Its requests reject with `interrupted`, now and later. */
  cancel(): void;
}

export interface Preferences {
  path: RenderPath;
  fit: Fit;
  volume: number;
  subtitleScale: number;
  playsInBackground: boolean;
  /** Left out, these stay as they are. */
  smooth?: Smooth;
  filter?: Filter;
  hdr?: HdrMode;
  decoder?: DecoderChoice;
  volumeBoost?: number;
  audioLanguages?: string[];
  subtitleLanguages?: string[];
  subtitleStyle?: SubtitleStyle;
  picture?: PictureSettings;
}

export interface RecentFile {
  /** What the file is opened by, such as its URI. */
  key: string;
  name: string;
  /** Where to resume. */
  position: number;
  duration: number;
  /** What the user has chosen in this file. Left out, it stays as it is. */
  tracks?: ChosenTracks;
}

export interface Folder {
  /** What the folder is opened by, such as its URI. */
  key: string;
  name: string;
}

export interface Saved {
  preferences: Preferences;
  /** The latest first. */
  recent: RecentFile[];
  folders?: Folder[];
  /** The keys of the files that are marked as watched. */
  watched?: string[];
  /** What `setSetting` has stored. */
  settings?: Record<string, string>;
}

/** A file that is replaced atomically. Each call resolves to what it then holds. */
export class Store {
  constructor(path: string);

  load(): Promise<Saved>;
  setPreferences(preferences: Preferences): Promise<Saved>;
  /** A position near either end is stored as 0. */
  remember(file: RecentFile): Promise<Saved>;
  forget(key: string): Promise<Saved>;
  /** Takes the user's name and the password out of each address among the recent files and the watched marks. */
  removeLogins(): Promise<Saved>;
  /** At most 100. */
  addFolder(folder: Folder): Promise<Saved>;
  removeFolder(key: string): Promise<Saved>;
  /** Past 20,000 marks the oldest go. */
  setWatched(key: string, isWatched: boolean): Promise<Saved>;
  /** For a setting of the app's own pages. */
  setSetting(name: string, value: string): Promise<Saved>;
}
