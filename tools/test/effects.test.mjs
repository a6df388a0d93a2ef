// Smooth motion and filters, through the app's models.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { Phone, brightness, ffmpeg, folder, native, numberedClip, until, withPhone } from './bench.mjs';

const clip = numberedClip('clip.mp4', 60);

async function survey({ player: { effects } }) {
  const before = effects.view;
  effects.survey();
  await until('the menus', () => effects.view !== before);
  return effects.view;
}

test('blending is chosen from the menu, shows on screen, and is there the next time', withPhone('api23', async (phone) => {
  await phone.open(clip);
  assert.deepEqual((await survey(phone)).smoothChoices, ['off', 'blend', 'motion']);
  phone.player.effects.chooseSmooth('blend');
  await until('the choice', () => phone.player.effects.view.smooth === 'blend');
  // The lowest bar is black and white by turns.
  await until('a grey bar', () => Math.abs(brightness(phone.picture, 10, 60) - 128) < 100);
  await until('a count of them', () => /\(\d+\)$/.test(phone.view.stats.presented));
  await phone.pauseAt(1007);
  assert.equal(brightness(phone.picture, 10, 60), 255);
  await phone.app.closePlayer();
  await phone.app.library.settled();

  const later = new Phone(phone.storePath);
  try {
    await later.app.library.settled();
    await later.open(clip);
    await until('the stored choice', () => later.player.effects.view.smooth === 'blend');
  } finally {
    await later.app.closePlayer();
  }
}));

test('a filter changes the picture at once, even when paused', withPhone('api23', async (phone) => {
  ffmpeg('-f lavfi -i color=s=240x120:d=60:r=5,geq=lum=128+30*sin(X):cb=128:cr=128 -qp 0 -preset ultrafast waves.mp4');
  await phone.open(join(folder, 'waves.mp4'));
  phone.player.pause();
  const peak = () => Math.max(...[...Array(200).keys()].map((x) => brightness(phone.picture, x, 60)));
  const plain = peak();
  assert.deepEqual((await survey(phone)).filterChoices, ['off', 'sharpen', 'deband']);
  phone.player.effects.chooseFilter('sharpen');
  await until('a sharper picture', () => peak() >= plain + 2 && phone.player.effects.view.filter === 'sharpen');
  phone.player.effects.chooseFilter('off');
  await until('the plain picture', () => peak() === plain);
}));

test('the menus say what they lack, and why', withPhone('{"opencl": false}', async (phone) => {
  await phone.open(clip);
  const onVulkan = await survey(phone);
  assert.deepEqual([onVulkan.filterChoices, onVulkan.noSmooth], [['off', 'deband'], undefined]);
  assert.match(onVulkan.noFilters, /OpenCL is not installed/);

  phone.player.effects.chooseSmooth('blend');
  phone.player.choosePath('gl');
  await until('a notice', () => phone.view.notice?.kind === 'lessSmooth' && phone.player.effects.view.smooth === 'off');
  assert.match((await survey(phone)).noSmooth, /Vulkan path/);
  phone.player.choosePath('vulkan');
  await until('blending again', () => phone.player.effects.view.smooth === 'blend');
}));

const failing = '{"frame_generation": true, "faults": [{"call": "HMS_FG_Dispatch_VK", "code": 401, "after": 5}]}';
test("the system's mode is listed where it can be had, and gives way to ours", withPhone(failing, async (phone) => {
  await phone.open(clip);
  assert.ok((await survey(phone)).smoothChoices.includes('system'));
  phone.player.effects.chooseSmooth('system');
  await until('a notice', () => phone.view.notice?.kind === 'lessSmooth');
  assert.match(phone.view.notice.message, /HMS_FG_Dispatch_VK/);
  assert.ok(['motion', 'blend'].includes(phone.player.effects.view.smooth));
}));

test('preferences that are set without the effects leave them as they were', async () => {
  const store = new native.Store(join(folder, 'effects.json'));
  const released = { path: 'gl', fit: 'cover', volume: 1, subtitleScale: 1, playsInBackground: false };
  const subtitleStyle = { position: 0.1, colour: '#ff8000', border: 'box', assOverride: 'all', forcedOnly: true };
  const picture = { scale: 'best', deinterlace: 'off', brightness: -5, contrast: 10, saturation: 100 };
  const later = { smooth: 'motion', filter: 'deband', hdr: 'tone-map', decoder: 'built-in', volumeBoost: 6, audioLanguages: ['de'], subtitleLanguages: ['en'], subtitleStyle, picture };
  await store.setPreferences({ ...released, ...later });
  assert.deepEqual((await store.setPreferences(released)).preferences, { ...released, ...later });
  assert.throws(() => store.setPreferences({ ...released, smooth: 'silk' }), /not off, blend/);
  assert.throws(() => store.setPreferences({ ...released, picture: { ...picture, contrast: NaN } }), /contrast is NaN/);
});

test('HDR reaches an HDR display with its peak, and the choice of tone mapping is there the next time', withPhone('phone', async (phone) => {
  const tags = '-pix_fmt yuv420p10le -color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc';
  ffmpeg(`-f lavfi -i color=gray:s=120x60:d=20 -c:v libx265 -preset ultrafast -x265-params log-level=none:max-cll=600,200 ${tags} hdr.mp4`);
  const peak = ({ component }) => component.surface.hdrPeak();
  await phone.open(join(folder, 'hdr.mp4'));
  await until('HDR in the statistics', () => /HDR$/.test(phone.view.stats?.video));
  assert.equal(peak(phone), 600);
  phone.player.effects.chooseHdr('tone-map');
  await until('SDR', () => peak(phone) === null);
  await phone.app.closePlayer();
  await phone.app.library.settled();

  const later = new Phone(phone.storePath);
  try {
    await later.open(join(folder, 'hdr.mp4'));
    assert.deepEqual([later.player.effects.view.hdr, peak(later)], ['tone-map', null]);
    later.player.effects.chooseHdr('auto');
    await until('HDR again', () => peak(later) === 600);
  } finally {
    await later.app.closePlayer();
  }
}));
