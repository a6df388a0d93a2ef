import { strict } from '../project.js';

/** The browser's name for each key that the stand-in knows, with the system's name and code. */
const KEYS: Record<string, [string, number] | undefined> = {
  ArrowUp: ['DPAD_UP', 2012],
  ArrowDown: ['DPAD_DOWN', 2013],
  ArrowLeft: ['DPAD_LEFT', 2014],
  ArrowRight: ['DPAD_RIGHT', 2015],
  Comma: ['COMMA', 2043],
  Period: ['PERIOD', 2044],
  Space: ['SPACE', 2050],
  BracketLeft: ['LEFT_BRACKET', 2059],
  BracketRight: ['RIGHT_BRACKET', 2060],
  Escape: ['ESCAPE', 2070],
  ...Object.fromEntries([...'ABCDEFGHIJKLMNOPQRSTUVWXYZ'].map((letter, index) => [`Key${letter}`, [letter, 2017 + index]])),
};

export const KeyCode = strict('KeyCode', Object.fromEntries(Object.values(KEYS).map((key) => [`KEYCODE_${key?.[0]}`, key?.[1]])));

export function keyCodeOf(browserCode: string): number | undefined {
  return KEYS[browserCode]?.[1];
}
