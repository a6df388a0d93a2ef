// The real module on the simulator, and the app's models on it without their pages.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { liteNative, native, simulator } from '../build/arkui/native.js';
import { Slider } from '../build/arkui/slider.js';
import { ROOT } from '../sdk.mjs';
import { BackgroundTask } from './background-task.mjs';

export { native, simulator };
export const model = (name) => createRequire(import.meta.url)(join(ROOT, 'target/models', name));

const NUMBER_BITS = 12;
export const FPS = 25;
export const folder = fs.mkdtempSync(join(tmpdir(), 'zeroplay-'));
process.on('exit', () => fs.rmSync(folder, { recursive: true }));

export function ffmpeg(call) {
  execFileSync('ffmpeg', ['-nostdin', '-y', '-v', 'error', ...call.split(' ')], { cwd: folder });
}

/** A clip, twice as wide as high, whose frames show their numbers in bars. */
export function numberedClip(name, seconds, more = '') {
  const bars = `geq=lum=16+219*mod(floor(N/pow(2\\,floor(X*${NUMBER_BITS}/W)))\\,2):cb=128:cr=128`;
  ffmpeg(`-f lavfi -i color=s=120x60:r=${FPS}:d=${seconds},${bars} ${more}-c:v libx264 -preset veryfast -g 25 ${name}`);
  return join(folder, name);
}

/** `isSo` may be asynchronous. */
export async function until(what, isSo) {
  const deadline = Date.now() + 60_000;
  while (!(await isSo())) {
    assert.ok(Date.now() < deadline, `never saw ${what}`);
    await sleep(5);
  }
}

/** Waits for a tenth of a second of the tone, at the level. */
export async function hears(device, hertz, level = 0.5) {
  let heard = [];
  device.takeSound();
  await until(`${hertz} Hz at ${level}`, () => {
    heard = [...heard, ...device.takeSound()].slice(-4800);
    const crossings = heard.filter((sample, at) => at > 0 && sample < 0 !== heard[at - 1] < 0).length;
    return heard.length === 4800 && Math.abs(crossings * 5 - hertz) < 20 && Math.abs(Math.max(...heard) - level) < 0.02;
  });
}

export function brightness({ width, rgba }, x, y) {
  return rgba[(Math.floor(y) * width + Math.floor(x)) * 4 + 1];
}

/** The number in a picture that fills its surface's width. */
export function numberOf(picture) {
  const bars = [...Array(NUMBER_BITS).keys()];
  const isSet = (bar) => brightness(picture, ((bar + 0.5) * picture.width) / NUMBER_BITS, picture.height / 2) > 128;
  return bars.reduce((number, bar) => number + (isSet(bar) ? 2 ** bar : 0), 0);
}

export const isWhite = (red, green, blue) => Math.min(red, green, blue) > 170;
export const isYellow = (red, green, blue) => Math.min(red, green) > 150 && blue < 110;

/** The box around a picture's pixels of one colour, and their count. Without any, nothing. */
export function inkOf(picture, isInk = isWhite) {
  const ink = { left: Infinity, top: Infinity, right: 0, bottom: 0, count: 0 };
  const { width, rgba = [] } = picture ?? {};
  for (let at = 0; at < rgba.length; at += 4) {
    if (isInk(rgba[at], rgba[at + 1], rgba[at + 2])) {
      const [x, y] = [(at / 4) % width, Math.floor(at / 4 / width)];
      Object.assign(ink, { left: Math.min(ink.left, x), top: Math.min(ink.top, y), right: Math.max(ink.right, x + 1), bottom: y + 1, count: ink.count + 1 });
    }
  }
  return ink.count > 0 ? ink : undefined;
}

/** Runs a test on a fresh device, which must find nothing wrong. */
export async function onDevice(profile, body) {
  const device = new simulator.Device(profile);
  try {
    await body(device);
    assert.deepEqual(device.findings(), []);
  } finally {
    device.shutDown();
  }
}

let stores = 0;
const ignore = () => undefined;

/** Does for the models what the .ets files and the system do. */
export class Phone {
  room = { width: 240, height: 300 };
  display = { isKeptOn: false, isFullScreen: false, orientation: 'automatic' };
  session = {};
  task = new BackgroundTask();
  isInBackground = false;
  isFloating = false;
  picked = [];
  component = undefined;
  hasSurface = true;
  isLite = false;
  language = 'en-Latn-US';
  /** The seek bar's, while the controls show. */
  slider = undefined;

  constructor(storePath = join(folder, `state-${stores++}.json`)) {
    this.storePath = storePath;
    const describe = (uri) => ({ uri, name: basename(uri) });
    const pick = async () => this.picked.map(describe);
    const open = async (uri) => {
      const fd = fs.openSync(uri);
      return { fd, close: () => fs.closeSync(fd) };
    };
    const list = async (uri) => fs.readdirSync(uri, { recursive: true }).map((path) => `/${path}`);
    const save = async (picture, name) => Boolean(Object.assign(this, { saved: { picture, name } }));
    const ports = {
      createPlayer: (onEvent) => {
        this.nativePlayer = new (this.isLite ? liteNative : native).Player(onEvent);
        return this.nativePlayer;
      },
      createStills: (fd) => new native.Stills(fd),
      files: { pickFromGallery: pick, pickFromFiles: pick, pickSubtitles: pick, describe, open, list, keepAccess: ignore, releaseAccess: ignore },
      network: {
        splitAddress: native.splitAddress,
        createRemote: (url, access) => new native.Remote(url, access),
        readFileList: native.readFileList,
        passwords: { find: async () => undefined, save: async () => undefined, remove: async () => undefined },
      },
      findSubtitleFiles: native.findSubtitleFiles,
      systemLanguage: () => this.language,
      pictures: { save },
      thumbnails: { list: async () => [] },
      volume: { level: () => 0, loudest: () => 0, listen: ignore },
      session: {
        open: (commands) => Object.assign(this.session, { commands }),
        publish: (now) => {
          this.session.now = now;
          this.task.request(now.needsBackground);
        },
        close: () => {
          this.session = {};
          this.task.request(false);
        },
      },
      floating: {
        open: (commands) => Object.assign(this, { floating: commands }),
        start: async () => this.setFloating(true),
        publish: ignore,
        close: () => Object.assign(this, { floating: undefined }),
      },
      display: {
        listen: ignore,
        setTheme: ignore,
        canTurn: () => true,
        pixelsPerVp: () => 1,
        keepOn: (isKeptOn) => Object.assign(this.display, { isKeptOn }),
        setFullScreen: (isFullScreen) => Object.assign(this.display, { isFullScreen }),
        setOrientation: (orientation) => Object.assign(this.display, { orientation }),
        brightness: () => this.brightness ?? 0.5,
        setBrightness: (brightness) => Object.assign(this, { brightness }),
      },
    };
    this.app = new (model('AppModel').AppModel)(ports, new native.Store(storePath));
    this.app.watch(({ showsPlayer }) => {
      if (showsPlayer && this.player !== this.app.player) {
        this.player = this.app.player;
        this.player.watch(() => this.layOut());
        this.showSeekBar(this.player);
      }
      this.layOut();
    });
  }

  get view() {
    return this.player.view;
  }

  /** As SeekBar.ets, which comes and goes with the controls. */
  showSeekBar({ chrome, seekBar }) {
    this.slider = undefined;
    chrome.watch(({ showsControls }) => {
      if (!showsControls) {
        this.slider?.destroy();
        this.slider = undefined;
      } else if (this.slider === undefined) {
        this.slider = new Slider(model('SeekBarModel').SEEK_STEP, (value, mode) => seekBar.onChange(value, mode));
        this.slider.give(seekBar.view);
      }
    });
    seekBar.watch((view) => this.slider?.give(view));
  }

  /** As in ArkUI, a replaced component is destroyed only after its successor has been created. */
  layOut() {
    const isShown = this.app.view.showsPlayer && this.hasSurface;
    const old = this.component;
    if (!isShown) {
      this.component = undefined;
    } else {
      const { video, path, fit, surfaceGeneration } = this.view;
      const extent = model('Layout').surfaceExtent(this.room, video, path, fit);
      const size = [extent.width, extent.height].map(Math.round);
      if (old?.generation !== surfaceGeneration) {
        this.component = { surface: new simulator.Component(...size), generation: surfaceGeneration };
      }
      if (`${this.component.size}` !== `${size}`) {
        this.component.size = size;
        this.component.surface.resize(...size);
        this.player.surface.changed(this.component.surface.surfaceId(), ...size);
      }
    }
    if (old !== undefined && old !== this.component) {
      this.player.surface.destroyed(old.surface.surfaceId());
      old.surface.destroy();
    }
  }

  setInBackground(isInBackground) {
    this.#changeSight({ isInBackground });
    this.app.setInBackground(isInBackground);
  }

  setFloating(isFloating) {
    this.#changeSight({ isFloating });
    this.floating.setFloating(isFloating);
  }

  #changeSight(what) {
    Object.assign(this, what);
    this.task.setSeen(!this.isInBackground || this.isFloating);
  }

  change(what) {
    Object.assign(this, what);
    this.layOut();
  }

  get picture() {
    return this.component?.surface.picture() ?? undefined;
  }

  get number() {
    const { picture } = this;
    return picture === undefined ? undefined : numberOf(picture);
  }

  async open(path) {
    this.picked = [path];
    await this.app.openFromGallery();
    await until('playback', () => this.view.state === 'playing' && this.picture !== undefined);
  }

  async pauseAt(frame) {
    this.player.pause();
    this.player.scrub((frame + 0.25) / FPS, true);
    await until(`frame ${frame}`, () => this.view.state === 'paused' && this.number === frame);
  }
}

/** A test of the app. The player is closed even if it fails, or Node would never exit. */
export function withPhone(profile, body) {
  return () =>
    onDevice(profile, async (device) => {
      const phone = new Phone();
      try {
        await body(phone, device);
      } finally {
        await phone.app.closePlayer();
      }
    });
}
