import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { FPS, Phone, brightness, folder, numberedClip, onDevice, until, withPhone } from './bench.mjs';

const clip = numberedClip('clip.mp4', 120);
const ROUND = ['gl', 'direct', 'vulkan'];

async function choose(phone, path) {
  phone.component.surface.purge();
  phone.player.choosePath(path);
  await until(`a picture by ${path}`, () => phone.view.path === path && phone.picture !== undefined);
}

for (const profile of ['api23', 'api20', 'frugal']) {
  test(`on ${profile}, a paused picture survives each path, a resize and a lost surface`, withPhone(profile, async (phone) => {
    await phone.open(clip);
    await phone.pauseAt(1234);
    for (const path of ROUND) {
      await choose(phone, path);
      assert.equal(phone.number, 1234, path);

      const width = phone.room.width + 24;
      phone.change({ room: { width, height: 300 } });
      await until('the new size', () => phone.picture.width === width);
      assert.equal(phone.picture.height, width / 2);
      assert.equal(phone.number, 1234, path);

      phone.change({ hasSurface: false });
      phone.change({ hasSurface: true });
      await until('the picture on a new surface', () => phone.number === 1234);

      phone.setInBackground(true);
      phone.component.surface.purge();
      phone.setInBackground(false);
      await until('the picture after a purge', () => phone.number === 1234);
      assert.equal(phone.view.state, 'paused');
      assert.equal(Math.floor(phone.view.position * FPS + 0.01), 1234);
    }
    assert.equal(phone.view.stats.copied, '0');
  }));
}

test('playback goes on from where it was through each path', withPhone('api23', async (phone) => {
  await phone.open(clip);
  await phone.pauseAt(500);
  phone.player.play();
  for (const path of ROUND) {
    const before = phone.number;
    await choose(phone, path);
    assert.ok(phone.number >= before, `${path} went back from ${before} to ${phone.number}`);
    await until('more frames', () => phone.number > before + 3);
    assert.equal(phone.view.state, 'playing');
  }
}));

test('the background pauses, and the foreground resumes', withPhone('api23', async (phone) => {
  await phone.open(clip);
  assert.ok(phone.display.isKeptOn);
  phone.setInBackground(true);
  await until('a pause', () => phone.view.state === 'paused');
  assert.ok(!phone.display.isKeptOn);
  phone.setInBackground(false);
  await until('playback', () => phone.view.state === 'playing');
}));

test('fill covers the surface on every path, and fit shows the whole picture', withPhone('api23', async (phone) => {
  await phone.open(clip);
  await phone.pauseAt(0b1111_1111_1111 - 2048 - 1024);
  for (const path of ROUND) {
    await choose(phone, path);
    const isFilled = () => phone.picture.height === 300 && brightness(phone.picture, phone.picture.width / 2, 0) > 200;
    assert.ok(!isFilled());
    phone.player.toggleFit();
    await until('a filled surface', isFilled);
    phone.player.toggleFit();
    await until('the whole picture', () => !isFilled());
  }
}));

const FAILED_IMPORT = { call: 'vkGetNativeBufferPropertiesOHOS', code: -1000072003 };
const FALL_BACKS = [
  [{ vulkan: false }, 'gl', /libvulkan\.so cannot be loaded/],
  [{ faults: [FAILED_IMPORT] }, 'gl', /INVALID_EXTERNAL_HANDLE/],
  [{ vulkan: false, gles: false }, 'direct', /libEGL\.so cannot be loaded/],
  [{ faults: [FAILED_IMPORT, { call: 'eglCreateImageKHR', code: 0 }] }, 'direct', /eglCreateImageKHR/],
];
for (const [profile, path, reason] of FALL_BACKS) {
  test(`${JSON.stringify(profile)} falls back to ${path} and says why`, withPhone(JSON.stringify(profile), async (phone, device) => {
    await phone.open(clip);
    // A picture can reach the display before its event reaches the page.
    await until(`word of ${path}`, () => phone.view.path === path);
    assert.match(phone.view.notice.message, reason);
    assert.match(device.takeLog().at(-1), reason);
    await phone.pauseAt(77);
    assert.equal(phone.app.library.preferences().path, 'vulkan');
  }));
}

test('a path that the user picks and that fails leaves the video playing', withPhone('{"gles": false}', async (phone) => {
  await phone.open(clip);
  phone.player.choosePath('gl');
  await until('the notice', () => phone.view.notice !== undefined);
  await phone.pauseAt(50);
  assert.equal(phone.view.path, 'vulkan');
}));

test('a bad file shows its error, and another can be opened over it', withPhone('api23', async (phone) => {
  fs.writeFileSync(join(folder, 'letter.mp4'), 'This is not a film, but it is long enough to be one.');
  for (const name of ['letter.mp4', 'missing.mp4']) {
    await phone.app.openUri(join(folder, name));
    assert.deepEqual([phone.view.title, phone.view.error.code], [name, 'unreadable']);
  }
  await phone.open(clip);
  assert.equal(phone.view.error, undefined);
}));

test('after an unreadable item, nothing plays the one before', withPhone('api23', async (phone) => {
  const late = join(folder, 'late.mp4');
  phone.picked = [clip, late];
  await phone.app.openFromFiles();
  await until('playback', () => phone.view.state === 'playing');
  await phone.player.openAt(1);
  // Requests take turns, so the events of those before a new path come before its own.
  await choose(phone, 'gl');
  assert.deepEqual([phone.view.state, phone.view.error.code], ['failed', 'unreadable']);
  assert.deepEqual([phone.display.isKeptOn, phone.session.now.isPlaying], [false, false]);

  phone.player.togglePlay();
  phone.session.commands.play();
  phone.session.commands.seek(100);
  await choose(phone, 'vulkan');
  assert.deepEqual([phone.view.state, phone.nativePlayer.getState()], ['failed', 'paused']);
  assert.ok(phone.nativePlayer.getPosition() < 100, 'the seek moved the item before');

  fs.copyFileSync(clip, late);
  phone.player.move(0);
  await until('the second try', () => phone.view.state === 'playing');
  assert.deepEqual([phone.view.title, phone.view.error], ['late.mp4', undefined]);
}));

test('a pause while a file opens holds', withPhone('api23', async (phone) => {
  await phone.open(clip);
  const opening = phone.player.openAt(0);
  phone.session.commands.pause();
  await opening;
  await choose(phone, 'gl');
  assert.deepEqual([phone.view.state, phone.nativePlayer.getState()], ['paused', 'paused']);
}));

test('the open file keeps its place when it is opened again, and a finished one starts over', withPhone('api23', async (phone) => {
  const { library } = phone.app;
  library.remember({ key: clip, name: 'clip.mp4', position: 114.5, duration: 120 });
  await phone.open(clip);
  assert.ok(phone.view.position < 60);
  phone.player.scrub(70, true);
  await until('playback from there', () => phone.view.position > 70.2);
  await phone.player.openAt(0);
  await library.settled();
  assert.ok(phone.view.position > 70 && library.resumePosition(clip) > 70);
}));

test('the place is saved now and then while it plays', (t) => withPhone('api23', async (phone) => {
  await phone.open(clip);
  phone.player.scrub(70, true);
  await until('playback from there', () => phone.view.position > 70.2);
  const now = Date.now.bind(Date);
  t.mock.method(Date, 'now', () => now() + 31_000);
  await until('the saved place', () => phone.app.library.resumePosition(clip) > 70);
})());

test('of two quick opens the later wins', withPhone('api23', async (phone) => {
  await Promise.all([phone.app.openUri(join(folder, 'missing.mp4')), phone.app.openUri(clip)]);
  await until('playback', () => phone.view.state === 'playing');
  assert.deepEqual([phone.view.title, phone.view.error], ['clip.mp4', undefined]);
}));

test('back leaves full screen first, and then the player', withPhone('api23', async (phone) => {
  await phone.open(clip);
  phone.player.toggleFullScreen();
  assert.deepEqual(phone.display, { isKeptOn: true, isFullScreen: true, orientation: 'landscape' });
  assert.deepEqual([phone.app.back(), phone.app.view.showsPlayer], [true, true]);
  assert.deepEqual([phone.app.back(), phone.app.view.showsPlayer], [true, false]);
  assert.equal(phone.app.back(), false);
  assert.deepEqual(phone.display, { isKeptOn: false, isFullScreen: false, orientation: 'automatic' });
}));

test('the controls hide themselves while playing, and stay while paused', withPhone('api23', async (phone) => {
  await phone.open(clip);
  await until('hidden controls', () => !phone.player.chrome.view.showsControls);
  phone.player.togglePlay();
  await until('the controls', () => phone.player.chrome.view.showsControls);
}));

test('the next launch lists the file, and resumes it on the chosen path', () => onDevice('api23', async () => {
  const first = new Phone();
  await first.open(clip).then(() => choose(first, 'gl')).then(() => first.pauseAt(1000)).finally(() => first.app.closePlayer());

  const second = new Phone(first.storePath);
  await second.app.library.settled();
  assert.deepEqual(second.app.library.view.recent.map((file) => [file.name, Math.round(file.position)]), [['clip.mp4', 40]]);
  try {
    await second.open(clip);
    assert.ok(second.number >= 1000 && second.view.path === 'gl');
  } finally {
    await second.app.closePlayer();
  }
  second.app.library.forget(clip);
  await second.app.library.settled();
  assert.deepEqual(second.app.library.view.recent, []);
}));

test('seeks that wait their turn add up, and the position never falls back', withPhone('api23', async (phone) => {
  await phone.open(clip);
  await phone.pauseAt(100);
  // The switch keeps the player busy, and sends events meanwhile.
  phone.player.choosePath('gl');
  phone.player.skip(10);
  phone.player.skip(10);
  const seconds = new Set();
  phone.player.watch(({ position }) => seconds.add(Math.round(position)));
  await until('the new path', () => phone.view.path === 'gl');
  phone.player.savePosition();
  await phone.app.library.settled();
  assert.deepEqual([[...seconds], Math.round(phone.app.library.resumePosition(clip))], [[24], 24]);
  await until('the frame', () => phone.number === 600);
}));

test('200 switches leave as many fds, threads and GPU objects as there were', withPhone('api23', async (phone, device) => {
  const count = (what) => fs.readdirSync(`/proc/self/${what}`).length;
  const census = () => JSON.stringify({ fds: count('fd'), threads: count('task'), objects: device.findings().sort() });
  const switchTimes = async (times) => {
    for (let done = 0; done < times; done++) {
      await choose(phone, ROUND[done % ROUND.length]);
      assert.equal(phone.number, 100);
    }
  };
  // What a paused decoder holds ahead takes a moment to fill up.
  const settled = async () => {
    let [last, same] = ['', 0];
    await until('a steady state', () => {
      const now = census();
      [last, same] = [now, now === last ? same + 1 : 0];
      return same > 50;
    });
    return last;
  };
  await phone.open(clip);
  await phone.pauseAt(100);
  // The first round starts the drivers' own threads, which stay.
  await switchTimes(ROUND.length);
  const before = await settled();
  await switchTimes(201);
  assert.equal(await settled(), before);
}));
