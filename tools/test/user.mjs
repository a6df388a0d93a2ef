// A user at the app's real pages, in Chromium.

import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { Driver, launchBrowser } from '../build/arkui/driver.js';
import { VIDEOS } from '../build/arkui/kits/storage.js';
import { FPS, folder, numberOf, until } from './bench.mjs';

export const videos = join(folder, 'videos');
fs.mkdirSync(videos);

/** Puts a copy of a clip where the device's pickers show it, or into another folder. */
export function place(clip, name, into = videos) {
  fs.mkdirSync(dirname(join(into, name)), { recursive: true });
  fs.copyFileSync(clip, join(into, name));
}

class User {
  constructor(browser, device) {
    this.browser = browser;
    this.setup = { device, density: 1, profile: 'api20', videos, stateFolder: fs.mkdtempSync(join(folder, 'device-')) };
    this.downloads = join(this.setup.stateFolder, 'Download/org.zeroplay.player');
  }

  async launch(want) {
    this.driver = await Driver.start(this.browser, this.setup, want);
    Object.assign(this, { standIn: this.driver.standIn, page: this.driver.page });
    this.input = await this.page.context().newCDPSession(this.page);
  }

  async quit() {
    const { driver } = this;
    this.driver = undefined;
    assert.deepEqual((await driver?.close()) ?? [], []);
  }

  async relaunch() {
    await this.quit();
    await this.launch();
  }

  uriOf(name) {
    return this.standIn.storage.uriOf(`${VIDEOS}/${name}`);
  }

  system(button) {
    this.standIn.handle({ kind: 'button', button });
  }

  press(name) {
    return this.driver.press(name);
  }

  /** Taps the plus of the number that has this title. */
  increase(title) {
    return this.page.locator('.Row', { has: this.page.getByText(title, { exact: true }) }).getByRole('button', { name: 'Increase' }).tap();
  }

  sees(text) {
    return this.page.getByText(text, { exact: true }).filter({ visible: true }).first().waitFor();
  }

  /** The names of the files and folders that the library shows, from the top. */
  async seesTiles(wanted) {
    const read = () => this.page.getByRole('button', { name: /^Options for/ }).evaluateAll((buttons) => buttons.map((button) => button.ariaLabel.slice(12)));
    await until(`the tiles ${wanted}`, async () => `${await read()}` === `${wanted}`);
  }

  async pick(...names) {
    await this.press('Open from files');
    await this.driver.pick(...names.map((name) => `Videos/${name}`));
  }

  get picture() {
    return this.#newestPicture(false);
  }

  /** That of the transparent surface over the video's. */
  get overlay() {
    return this.#newestPicture(true);
  }

  #newestPicture(isTransparent) {
    const { surfaces, transparentSurfaces } = this.standIn;
    return [...surfaces].findLast(([id]) => transparentSurfaces.has(id) === isTransparent)?.[1].picture() ?? undefined;
  }

  /** Where in a numbered clip the picture on the screen is. */
  get seconds() {
    const { picture } = this;
    return picture && numberOf(picture) / FPS;
  }

  /** As the system's media controls have it. */
  get session() {
    const { metadata, playback } = this.standIn.media.session ?? {};
    return { title: metadata?.title, isPlaying: playback?.state === 'PLAYBACK_STATE_PLAY', speed: playback?.speed };
  }

  async plays(title) {
    await until(`${title} playing`, () => this.session.title === title && this.session.isPlaying && this.picture !== undefined);
  }

  /** By the system's controls, since the page's own hide themselves while it plays. They stay afterwards. */
  async pause() {
    this.standIn.media.session.commands.emit('pause');
    await this.driver.button('Play').waitFor();
  }

  async pauseAt(seconds) {
    await this.pause();
    this.standIn.media.session.commands.emit('seek', 1000 * seconds + 10);
    await this.showsFrameAt(seconds);
  }

  showsFrameAt(seconds, tolerance = 0.001) {
    return until(`the frame at ${seconds} s`, () => Math.abs(this.seconds - seconds) <= tolerance);
  }

  /** A place in the window, by shares of its sides. */
  async point(across, down) {
    const { x, y, width, height } = await this.page.locator('#window').boundingBox();
    return { x: x + across * width, y: y + down * height };
  }

  /** The place of a share of the film on the seek bar. */
  async onSeekBar(share) {
    const { x, y, width, height } = await this.page.getByRole('slider').boundingBox();
    return { x: x + 9 + share * (width - 18), y: y + height / 2 };
  }

  touch(type, ...points) {
    return this.input.send('Input.dispatchTouchEvent', { type: `touch${type}`, touchPoints: points.map((point, id) => ({ ...point, id })) });
  }

  /** The events go without a pause, so that a busy machine cannot turn taps into a press. */
  tap(point, count = 1) {
    return Promise.all(Array.from({ length: count }, () => [this.touch('Start', point), this.touch('End')]).flat());
  }

  /** Puts a finger down on each of `from`, and moves them to `to`. They stay down. */
  async drag(from, to) {
    const between = (share) => from.map(({ x, y }, at) => ({ x: x + share * (to[at].x - x), y: y + share * (to[at].y - y) }));
    await Promise.all([this.touch('Start', ...from), this.touch('Move', ...between(0.3))]);
    await this.touch('Move', ...to);
  }

  async swipe(from, to) {
    await this.drag([await this.point(...from)], [await this.point(...to)]);
    await this.touch('End');
  }
}

/** A test on a new device, on which the app is launched. Nothing may be thrown, refused or leaked. */
export function asUser(device, body, prepare = () => undefined) {
  return async () => {
    const user = new User(await browser(), device);
    try {
      prepare(user);
      await user.launch();
      await body(user);
    } finally {
      await user.quit();
    }
  };
}

let launched = undefined;
const browser = () => (launched ??= launchBrowser());

export async function closeBrowser() {
  await (await launched)?.close();
}
