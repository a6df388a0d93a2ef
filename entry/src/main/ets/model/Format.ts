import type { ErrorCode, Failure, Scale, Stats } from 'libzeroplay.so';

/** As in `1:02:03`, without the hour if there is none. */
export function clockTime(seconds: number): string {
  const whole = Math.max(0, Math.floor(seconds));
  const pad = (value: number): string => value.toString().padStart(2, '0');
  const hours = Math.floor(whole / 3600);
  return `${hours > 0 ? `${hours}:` : ''}${pad(Math.floor(whole / 60) % 60)}:${pad(whole % 60)}`;
}

export function tenths(value: number): number {
  return Math.round(value * 10) / 10;
}

export interface StatsText {
  driver: string;
  video: string;
  decoders: string;
  presented: string;
  dropped: string;
  copied: string;
  imports: string;
  firstFrame: string;
  offset: string;
  gpu: string;
  /** Empty until something has been downloaded. */
  network: string;
  /** None on the direct path, where the system scales. */
  scale?: Scale;
  isScaleLowered: boolean;
}

/** Empty for a rate that is not known. */
export function bitRateText(bitRate = 0): string {
  return bitRate >= 1e6 ? `${tenths(bitRate / 1e6)} Mbit/s` : bitRate > 0 ? `${Math.round(bitRate / 1e3)} kbit/s` : '';
}

function networkText({ bytesDownloaded = 0, streamBitRate, stalls = 0 }: Stats): string {
  const facts = [`${tenths(bytesDownloaded / 1e6)} MB`, `${stalls}`, bitRateText(streamBitRate)];
  return bytesDownloaded === 0 ? '' : facts.filter(Boolean).join(' / ');
}

function videoText({ deinterlacing, dynamicHdr, hdrOutput }: Stats, video: string): string {
  const metadata = dynamicHdr === undefined ? '' : dynamicHdr === 'hdr10+' ? ' HDR10+' : ' Dolby Vision';
  return `${video}${deinterlacing === true ? 'i' : ''}${metadata}${hdrOutput !== true ? '' : metadata === '' ? ' HDR' : ' → HDR'}`;
}

export function statsText(stats: Stats, video: string): StatsText {
  return {
    driver: stats.driver ?? '–',
    video: videoText(stats, video),
    decoders: [stats.videoDecoder, stats.audioDecoder].filter((name) => name !== undefined).join(', ') || '–',
    presented: `${stats.framesPresented}${stats.framesInterpolated > 0 ? ` (${stats.framesInterpolated})` : ''}`,
    dropped: `${stats.framesDropped}`,
    copied: `${stats.bytesCopied}`,
    imports: `${stats.imports} / ${stats.buffers}`,
    firstFrame: stats.firstFrameMs === undefined ? '–' : `${stats.firstFrameMs.toFixed(0)} ms`,
    offset: `${stats.offsetP50Ms.toFixed(1)} / ${stats.offsetP99Ms.toFixed(1)} ms`,
    gpu: stats.gpuP50Ms === undefined ? '–' : `${stats.gpuP50Ms.toFixed(2)} / ${stats.gpuP99Ms?.toFixed(2)} ms`,
    network: networkText(stats),
    scale: stats.path === 'direct' ? undefined : stats.scale,
    isScaleLowered: stats.scaleLowered !== undefined,
  };
}

/** The player's own errors have a code that is a string. The system's get `otherwise`. */
export function toFailure(error: unknown, otherwise: ErrorCode): Failure {
  const { code, message, needsLogin, untrusted, isList } = (error ?? {}) as Omit<Failure, 'code' | 'message'> & { code?: unknown; message?: unknown };
  const isOurs = typeof code === 'string' && code === code.toLowerCase();
  const remedy = needsLogin === true ? { needsLogin } : isList === true ? { isList } : untrusted === undefined ? {} : { untrusted };
  return { code: isOurs ? (code as ErrorCode) : otherwise, message: typeof message === 'string' ? message : '', ...remedy };
}

/** Without a certificate's fingerprint, which the page shows by itself. */
export function causeOf(failure: Failure | undefined): string {
  return failure?.message.replace(/ \(SHA-256 .*/, '') ?? '';
}

/** The last part of a URI, as people would write it. For an address without a path, that is its host. */
export function fileName(uri: string): string {
  const path = isUrl(uri) ? uri.replace(/[?#].*/, '').replace(/\/+$/, '').replace(/\/\/[^/]*@/, '//') : uri;
  const last = path.slice(path.lastIndexOf('/') + 1);
  try {
    return plain(decodeURIComponent(last));
  } catch {
    return plain(last);
  }
}

/** Without what could break a line, reorder the text around it, or name a folder when a frame is saved. */
export function plain(name: string): string {
  return name.replace(/[^ -~\u00a0-\uffff]|[\u2028-\u202e\u2066-\u2069/\\]/g, '\ufffd');
}

export function isUrl(uri: string): boolean {
  return /^https?:\/\/[^/]/i.test(uri) || isOnShare(uri);
}

/** Whether it is on a WebDAV server or an SMB share, and so in a folder that can be listed. */
export function isOnShare(uri: string): boolean {
  return /^(davs?|smb):\/\/[^/]/i.test(uri);
}
