import type { Track } from 'libzeroplay.so';

export const OFF = -1;

export interface Choice {
  /** A track's index, or `OFF`. */
  index: number;
  label: string;
  /** Its language and format. */
  detail: string;
  isForced?: boolean;
}

export interface Menu {
  choices: Choice[];
  chosen: number;
}

export function detailOf(language: string | undefined, format: string): string {
  return [language, format].filter(Boolean).join(' · ');
}

export function menuOf(tracks: Track[], mayBeOff: boolean): Menu {
  const choices = tracks.map(({ index, title, language, codec, isForced }, at) => ({ index, label: `${at + 1} · ${title ?? language ?? codec}`, detail: detailOf(language, codec), isForced }));
  return { choices: mayBeOff ? [{ index: OFF, label: '', detail: '' }, ...choices] : choices, chosen: tracks.find((track) => track.isInUse)?.index ?? OFF };
}
