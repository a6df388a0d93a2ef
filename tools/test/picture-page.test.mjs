// The picture's settings as a user finds them, and as they show on the simulator's surface.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { after, describe, it } from 'node:test';
import { brightness, ffmpeg, folder, until } from './bench.mjs';
import { asUser, closeBrowser, place } from './user.mjs';

// Each field has a level of its own, so that a woven frame is striped.
const fields = "color=s=240x120:d=40:r=10,geq=lum='100+40*mod(floor((N+1)/2),2)':cb=128:cr=128,interlace=lowpass=0";
ffmpeg(`-f lavfi -i ${fields} -flags +ildct -top 1 -qp 4 -preset ultrafast broadcast.mp4`);
place(join(folder, 'broadcast.mp4'), 'broadcast.mp4');

const level = ({ picture }, down = 0) => brightness(picture, picture.width >> 1, (picture.height >> 1) + down);
const isStriped = (user) => Math.max(...[1, 2, 3, 4].map((down) => Math.abs(level(user, down) - level(user)))) > 10;

async function openMenu(user) {
  await user.pick('broadcast.mp4');
  await user.plays('broadcast.mp4');
  await user.pause();
  await user.press('More options');
  await user.press('Aspect, scaling and colour');
}

describe('the picture', () => {
  after(closeBrowser);

  it('is deinterlaced, adjusted and reshaped from the menu while paused', asUser('phone', async (user) => {
    await openMenu(user);
    assert.ok(!isStriped(user));
    const plain = level(user);
    await user.increase('Brightness');
    await until('a brighter picture', () => Math.abs(level(user) - plain - 13) <= 2);
    await user.press('Reset all three');
    await until('the plain picture', () => Math.abs(level(user) - plain) <= 1);
    await user.press('Never');
    await until('both fields', () => isStriped(user));
    await user.press('1:1');
    await until('a square', () => user.picture.width === user.picture.height);
  }));

  it('keeps what the settings page chose, and the statistics tell it', asUser('phone', async (user) => {
    await user.press('Settings');
    await user.press('Fast');
    await user.increase('Contrast');
    await user.relaunch();
    await openMenu(user);
    await user.sees('Reset all three');
    await user.press('Statistics');
    await user.sees('h264 240×120i');
    await user.sees('Fast');
  }));
});
