// `make app-shots`: each page on each device, in light and dark, in English and Chinese, as PNGs in target/app.
// It fails if anything is cut off or overlaps. Arguments, such as `phone`, choose among the layouts.

import { cpSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Driver, launchBrowser } from './driver.js';
import { ROOT } from './project.js';
import { makeSamples } from './samples.js';
import { LAYOUTS, tour } from './tour.js';

const folder = join(ROOT, 'target/app');
const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(LAYOUTS);
const [browser, videos] = [await launchBrowser(), makeSamples()];
mkdirSync(folder, { recursive: true });

for (const name of wanted) {
  const layout = LAYOUTS[name];
  const stateFolder = mkdtempSync(join(tmpdir(), 'zeroplay-'));
  const driver = await Driver.start(browser, { device: layout.device, density: layout.device === 'phone' ? 2 : 1, profile: 'api23', videos, stateFolder });
  const fill = (target: string): void => cpSync(videos, target, { recursive: true });
  const faults = await tour(driver, layout, fill, async (title) => {
    await driver.page.locator('#screen').screenshot({ path: join(folder, `${name}-${title}.png`) });
  }).catch((error: Error) => [`${error.stack}`]);
  faults.push(...(await driver.close()));
  rmSync(stateFolder, { recursive: true });
  console.log([`${name}: ${faults.length} faults`, ...faults].join('\n  '));
  process.exitCode ||= Number(faults.length > 0);
}
await browser.close();
