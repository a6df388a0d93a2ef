// A walk through every page and sheet, as a user who has the samples would take it.

import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Driver } from './driver.js';
import { PATIENCE_MS } from './driver.js';
import { DOWNLOAD } from './kits/storage.js';
import type { SystemButton } from './protocol.js';

export interface Layout {
  device: string;
  /** The system's buttons that are pressed first. */
  buttons: SystemButton[];
}

export const LAYOUTS: Record<string, Layout> = {
  phone: { device: 'phone', buttons: [] },
  'phone-side': { device: 'phone', buttons: ['turn'] },
  'phone-large-text': { device: 'phone', buttons: ['text-size'] },
  tablet: { device: 'tablet', buttons: [] },
  pc: { device: 'pc', buttons: [] },
};

/** Long enough for the next frame, its layout, and the images in it. */
const SETTLE_MS = 150;
const SHEETS: Record<string, string> = { subtitles: 'Subtitles', audio: 'Audio', speed: 'Speed', playlist: 'Playlist', path: 'Render path', more: 'More options' };

/** `fill` puts the samples into a folder, and `visit` is called at each stop. Resolves to the faults of layout. */
export async function tour(driver: Driver, layout: Layout, fill: (folder: string) => void, visit: (title: string) => Promise<void>): Promise<string[]> {
  const { standIn, page } = driver;
  const faults: string[] = [];
  const pressSystem = (button: SystemButton): void => standIn.handle({ kind: 'button', button });
  /** The player is dark in either theme. */
  const stop = async (name: string, themes = ['light', 'dark']): Promise<void> => {
    for (const theme of themes) {
      for (const language of ['en', 'zh']) {
        Object.assign(standIn.system, { isDark: theme === 'dark', language: language === 'en' ? 'base' : 'zh_CN' }).emit('change');
        await page.waitForSelector(`html[lang^=${language}] #screen${theme === 'dark' ? '.dark' : ':not(.dark)'}`);
        await page.waitForTimeout(SETTLE_MS);
        faults.push(...(await driver.audit()).map((fault) => `${name}-${theme}-${language}: ${fault}`));
        await visit(`${name}-${theme}-${language}`);
      }
    }
    Object.assign(standIn.system, { language: 'base' }).emit('change');
    await page.waitForSelector('html[lang=en]');
  };
  const stopAtSheet = async (name: string, button: string | RegExp, themes?: string[]): Promise<void> => {
    await driver.press(button);
    await page.waitForSelector('.Sheet');
    await stop(name, themes);
    pressSystem('back');
    await page.waitForSelector('.Sheet', { state: 'detached' });
  };
  const chooseSubtitles = async (part: string, track: string | RegExp): Promise<void> => {
    await driver.press('Subtitles');
    await driver.press(part);
    await driver.button(part).and(page.locator('[aria-pressed=true]')).waitFor();
    await driver.press(track);
    pressSystem('back');
    await page.waitForSelector('.Sheet', { state: 'detached' });
  };
  /** By the system's controls, since on a busy machine the page's own may have hidden themselves. */
  const pauseAt = async (share: number): Promise<void> => {
    for (let waited = 0; standIn.media.session?.playback?.state !== 'PLAYBACK_STATE_PLAY' && waited < PATIENCE_MS; waited += SETTLE_MS) {
      await page.waitForTimeout(SETTLE_MS);
    }
    standIn.media.session?.commands.emit('pause');
    await driver.button('Play').waitFor();
    const bar = page.getByRole('slider');
    await bar.tap({ position: { x: share * ((await bar.boundingBox())?.width ?? 0), y: 20 } });
    await page.waitForTimeout(4 * SETTLE_MS);
  };

  layout.buttons.forEach(pressSystem);
  await page.getByText('Nothing to watch yet').waitFor();
  await stop('welcome');
  const folder = standIn.storage.hostPath(`${DOWNLOAD}/${standIn.storage.bundleName}`);
  fill(folder);
  await driver.press(/^Add the download folder/);
  await driver.press(/^Fractal Journeys/);
  await driver.press(/Episode 1 /);
  await pauseAt(0.97);
  await driver.press('Next video');
  await pauseAt(0.4);
  await stop('player', ['dark']);
  for (const [name, button] of Object.entries(SHEETS)) {
    await stopAtSheet(name, button, ['dark']);
  }
  await chooseSubtitles('Main', /\.zh\.srt/);
  await stop('subtitles-chinese', ['dark']);
  await chooseSubtitles('Second', /^1 · English/);
  await stop('subtitles-two-tracks', ['dark']);
  await chooseSubtitles('Second', 'Off');
  await chooseSubtitles('Main', /\.zh\.ass/);
  await stop('subtitles-bilingual', ['dark']);
  await driver.press('Subtitles');
  await stopAtSheet('subtitle-style', 'Style', ['dark']);

  const bar = (await page.getByRole('slider').boundingBox()) ?? { x: 0, y: 0, width: 0 };
  await page.mouse.move(bar.x + 0.6 * bar.width, bar.y + 20);
  await page.getByLabel('Preview').waitFor();
  await stop('preview', ['dark']);
  await page.mouse.move(0, 0);
  await driver.press('More options');
  await driver.press('Statistics');
  await stop('statistics', ['dark']);
  await driver.press('More options');
  await driver.press('Statistics');
  await driver.press('Lock the screen');
  await stop('locked', ['dark']);
  await driver.press('Unlock');
  await driver.press('Next video');
  await pauseAt(0.7);
  rmSync(join(folder, 'Fractal Journeys/Episode 4 - Lightning.mkv'));
  await driver.press('Next video');
  await driver.button('Try again').waitFor();
  await stop('error', ['dark']);
  fill(folder);
  await driver.press('Back');

  await page.getByText('Watched').waitFor();
  standIn.setInBackground(true);
  standIn.setInBackground(false);
  await page.waitForTimeout(8 * SETTLE_MS);
  await stop('folder');
  await stopAtSheet('file-menu', /^Options for Episode 2/);
  await stopAtSheet('sort', 'Sort');
  await driver.press('Back');
  await page.getByText('Continue watching').waitFor();
  await page.waitForTimeout(4 * SETTLE_MS);
  await stop('home');
  await stopAtSheet('add', 'Open or add');
  await driver.press('Open or add');
  await page.waitForSelector('.Sheet');
  await stopAtSheet('server', /^Add a server/);
  await driver.press('Search');
  await page.getByRole('textbox').fill('valley');
  await stop('search');
  await driver.press('Back');
  await driver.press('Settings');
  await stop('settings');
  await driver.button('Everything').scrollIntoViewIfNeeded();
  await stop('settings-subtitles');
  await stopAtSheet('licences', 'Licences');
  return faults;
}
