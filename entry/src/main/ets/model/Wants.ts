import { isUrl } from './Format';

/** The keys of a Want's parameters for shared files and for a shared link. */
const SHARED = ['ability.params.stream', 'ohos.extra.param.key.shareUrl'];
const MOST_SHARED = 500;

/** What another app asks us to play, by "open with", a link or "share". Anything but a file or a web address is left out. */
export function requestedUris(uri: string | undefined, parameters: Record<string, unknown> | undefined): string[] {
  const offered: unknown[] = [...SHARED.flatMap((key) => parameters?.[key]), uri];
  const playable = offered.filter((item): item is string => typeof item === 'string' && (item.startsWith('file://') || isUrl(item)));
  return [...new Set(playable)].slice(0, MOST_SHARED);
}
