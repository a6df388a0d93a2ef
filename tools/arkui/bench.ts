// `make app-bench`: how long a folder of 5,000 files takes to list, to open and to sort.

import { copyFileSync, linkSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Driver, launchBrowser } from './driver.js';
import { DOWNLOAD } from './kits/storage.js';
import { makeSamples } from './samples.js';

const FILES = 5000;
const ROUNDS = 5;

/** From a tap until the browser has laid out the text. */
async function time(driver: Driver, button: string | RegExp, text: string): Promise<number> {
  const box = (await driver.button(button).first().boundingBox()) ?? { x: 0, y: 0, width: 0, height: 0 };
  const began = performance.now();
  await driver.page.touchscreen.tap(box.x + box.width / 2, box.y + box.height / 2);
  await driver.page.waitForFunction(`document.querySelector('.List')?.textContent.includes(${JSON.stringify(text)})`);
  return performance.now() - began;
}

function fill(folder: string, clip: string): void {
  mkdirSync(folder);
  copyFileSync(clip, join(folder, 'Episode 1.mp4'));
  for (let number = 2; number < FILES; number++) {
    linkSync(join(folder, 'Episode 1.mp4'), join(folder, `Episode ${number}.mp4`));
  }
}

const [browser, videos] = [await launchBrowser(), makeSamples()];
const times: Record<string, number[]> = { 'list the folder': [], 'open it': [], 'sort it by date': [] };
for (let round = 0; round < ROUNDS; round++) {
  const stateFolder = mkdtempSync(join(tmpdir(), 'zeroplay-'));
  const driver = await Driver.start(browser, { device: 'phone', density: 1, profile: 'api20', videos, stateFolder });
  const { storage } = driver.standIn;
  const folder = storage.hostPath(`${DOWNLOAD}/${storage.bundleName}`);
  fill(folder, join(videos, 'Camera/Triple spiral.mp4'));
  // A device tells dates in whole seconds.
  await driver.page.waitForTimeout(1000);
  copyFileSync(join(folder, 'Episode 1.mp4'), join(folder, 'The newest.mp4'));
  times['list the folder'].push(await time(driver, /^Add the download folder/, `${FILES} files`));
  times['open it'].push(await time(driver, /^Download/, 'Episode 2'));
  await driver.press('Sort');
  times['sort it by date'].push(await time(driver, 'Newest first', 'The newest'));
  (await driver.close()).forEach((fault) => console.error(fault));
  rmSync(stateFolder, { recursive: true });
}
await browser.close();
for (const [what, rounds] of Object.entries(times)) {
  const sorted = rounds.map(Math.round).sort((a, b) => a - b);
  console.log(`${what}: ${sorted[(ROUNDS - 1) / 2]} ms, from ${sorted[0]} to ${sorted[ROUNDS - 1]}`);
}
