import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import JSON5 from 'json5';
import { APP_SCOPE, MODULE, refuse } from './project.js';

export interface Resource {
  name: string;
  params: unknown[];
}

export interface Configuration {
  isDark: boolean;
  /** The name of a folder of resources, such as `zh_CN`. */
  language: string;
  fontScale: number;
  /** Physical pixels in a vp. */
  density: number;
}

const FOLDERS = [join(MODULE, 'resources'), join(APP_SCOPE, 'resources')];
const tables = new Map<string, Map<string, string>>();

export function readJson5<Content>(path: string): Content {
  return JSON5.parse(readFileSync(path, 'utf8'));
}

function table(qualifier: string, kind: string): Map<string, string> {
  const read = (path: string): { name: string; value: string }[] => (existsSync(path) ? readJson5<Record<string, []>>(path)[kind] : []);
  const key = join(qualifier, 'element', `${kind}.json`);
  const found = tables.get(key) ?? new Map(FOLDERS.flatMap((folder) => read(join(folder, key))).map(({ name, value }) => [name, value]));
  tables.set(key, found);
  return found;
}

function lookUp({ name }: Resource, kind: string, qualifier: string): string {
  const key = name.startsWith(`app.${kind}.`) ? name.split('.')[2] : refuse(`${name} is no ${kind}`);
  return table(qualifier, kind).get(key) ?? table('base', kind).get(key) ?? refuse(`there is no ${name}`);
}

export function textOf(value: unknown, { language }: Configuration): string {
  if (typeof value !== 'object' || value === null) {
    return value === undefined || typeof value === 'string' ? (value ?? '') : refuse(`${value} is no text`);
  }
  const params = [...(value as Resource).params];
  return lookUp(value as Resource, 'string', language).replace(/%[sd]/g, (mark) => {
    const param = params.shift();
    return typeof param === (mark === '%d' ? 'number' : 'string') ? `${param}` : refuse(`${mark} in ${(value as Resource).name} is given ${param}`);
  });
}

/** ArkUI puts alpha first, and CSS last. */
export function colourOf(value: unknown, { isDark }: Configuration): string {
  const code = typeof value === 'string' ? value : lookUp(value as Resource, 'color', isDark ? 'dark' : 'base');
  return /^#([0-9a-f]{2}){3,4}$/i.test(code) ? code.replace(/^#(..)(.{6})$/, '#$2$1') : refuse(`${code} is no colour`);
}

export function mediaPath({ name }: Resource): string {
  const path = join(FOLDERS[0], 'base/media', `${name.replace('app.media.', '')}.svg`);
  return existsSync(path) ? path : refuse(`there is no ${name}`);
}

/** An app follows the system's text size only if its profile says so. */
export function mostFontScale(): number {
  const profile = readJson5<{ app: { configuration?: string } }>(join(APP_SCOPE, 'app.json5')).app.configuration?.replace('$profile:', '');
  const rules = profile && readJson5<{ configuration: Record<string, string> }>(join(FOLDERS[1], `base/profile/${profile}.json`)).configuration;
  return rules && rules.fontSizeScale === 'followSystem' ? Number(rules.fontSizeMaxScale ?? 3.2) : 1;
}
