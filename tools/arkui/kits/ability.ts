// The ability's life, its context, and the wants that reach it.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { MODULE, ROOT, named, refuse, strict } from '../project.js';
import { readJson5 } from '../resources.js';
import type { Storage } from './storage.js';

export interface Want {
  action: string;
  uri?: string;
  /** A MIME type. */
  type?: string;
  parameters?: Record<string, unknown>;
}

export const LAUNCH: Want = { action: 'ohos.want.action.home' };

export interface Ability {
  context: object;
  onCreate(want: Want): void;
  onNewWant(want: Want): void;
  onWindowStageCreate(stage: object): void;
  onWindowStageDestroy(): void;
  onForeground(): void;
  onBackground(): void;
  onDestroy(): Promise<void>;
}

interface Skill {
  actions: string[];
  uris?: { scheme?: string; type?: string }[];
}

interface Manifest {
  deviceTypes: string[];
  abilities: { name: string; srcEntry: string; skills: Skill[] }[];
}

export const manifest = readJson5<{ module: Manifest }>(join(MODULE, 'module.json5')).module;

/** Whether one of the ability's skills takes the want, by its action, its scheme and its type. */
export function accepts({ action, uri, type }: Want): boolean {
  const hasType = (pattern: string | undefined): boolean => pattern === type || (pattern?.endsWith('/*') === true && type?.startsWith(pattern.slice(0, -1)) === true);
  const hasScheme = (scheme: string | undefined): boolean => uri === undefined || uri.startsWith(`${scheme}:`);
  return manifest.abilities[0].skills.some(({ actions, uris = [{}] }) => actions.includes(action) && uris.some((it) => hasScheme(it.scheme) && hasType(it.type)));
}

export function contextOf(storage: Storage, setColorMode: (mode: string) => void): object {
  // The HAP's build writes this file, and the stand-in has only the first of its parts.
  const getRawFileContent = async (name: string): Promise<Uint8Array> => (name === 'licences.txt' ? readFileSync(join(ROOT, 'LICENSE')) : refuse(`there is no ${name}`));
  return strict('UIAbilityContext', {
    filesDir: storage.filesDir,
    cacheDir: storage.cacheDir,
    abilityInfo: { bundleName: storage.bundleName, name: manifest.abilities[0].name },
    resourceManager: strict('resourceManager', { getRawFileContent }),
    getApplicationContext: () => strict('ApplicationContext', { setColorMode }),
  });
}

export const abilityKit = {
  UIAbility: Object,
  ConfigurationConstant: { ColorMode: named('ColorMode', 'COLOR_MODE_NOT_SET COLOR_MODE_LIGHT COLOR_MODE_DARK') },
  wantAgent: strict('wantAgent', { OperationType: named('OperationType', 'START_ABILITY'), getWantAgent: async () => ({}) }),
};
