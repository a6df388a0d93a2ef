// Headless Chromium in front of a stand-in, for the tests and the screenshots.

import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Browser, Locator, Page } from 'playwright-core';
import { chromium } from 'playwright-core';
import type { Want } from './kits/ability.js';
import { LAUNCH } from './kits/ability.js';
import { refuse } from './project.js';
import { Server } from './server.js';
import type { Setup } from './stand-in.js';
import { StandIn } from './stand-in.js';

/** What takes longer than this will never happen. */
export const PATIENCE_MS = 60_000;

/** `CHROMIUM` names the program, if it is not on the PATH as `chromium`. */
export function launchBrowser(): Promise<Browser> {
  const candidates = [process.env.CHROMIUM ?? [], (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, 'chromium'))].flat();
  const executablePath = candidates.find((path) => existsSync(path)) ?? refuse('chromium was not found. Install it, or set CHROMIUM.');
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--no-proxy-server'] });
}

export class Driver {
  private constructor(readonly standIn: StandIn, readonly page: Page, private readonly server: Server) {}

  static async start(browser: Browser, setup: Setup, want: (standIn: StandIn) => Want = () => LAUNCH): Promise<Driver> {
    const standIn = new StandIn(setup);
    const { width, height, type } = standIn.system.device;
    // Room for the device either way up.
    const viewport = type === '2in1' ? { width, height } : { width: Math.max(width, height), height: Math.max(width, height) };
    const page = await browser.newPage({ viewport, deviceScaleFactor: setup.density, hasTouch: true });
    page.on('pageerror', (error) => standIn.errors.push(`in the browser: ${error.stack}`));
    page.setDefaultTimeout(PATIENCE_MS);
    const server = new Server(standIn);
    await page.goto(`${await server.listen()}#bare`);
    standIn.guarded(() => standIn.send(want(standIn)));
    return new Driver(standIn, page, server);
  }

  /** By the whole of its name, or by a pattern. Where a sheet is open, only the buttons in it count. */
  button(name: string | RegExp): Locator {
    return this.page.locator('.Sheet, #page:not(:has(.Sheet))').getByRole('button', { name, exact: true });
  }

  /** With a finger, or on a PC with the mouse. */
  press(name: string | RegExp): Promise<void> {
    const button = this.button(name).first();
    return this.standIn.system.device.type === '2in1' ? button.click() : button.tap();
  }

  /** Answers the system's picker. */
  async pick(...choices: string[]): Promise<void> {
    for (const choice of choices) {
      await this.page.getByLabel(choice, { exact: true }).check();
    }
    await this.page.locator('.dialog').getByRole('button', { name: 'Done' }).click();
  }

  /** What is cut off, overlaps, or lies under the system's bars. */
  audit(): Promise<string[]> {
    return this.page.evaluate('audit()');
  }

  /** Resolves to all that went wrong. */
  async close(): Promise<string[]> {
    await this.page.close();
    this.server.close();
    return this.standIn.close();
  }
}
