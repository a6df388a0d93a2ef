// The player's page, as a user goes through it.

import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { after, describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { PNG } from 'pngjs';
import { FPS, folder, hears, numberOf, numberedClip, until } from './bench.mjs';
import { asUser, closeBrowser, place, videos } from './user.mjs';

const tone = (hertz) => `-f lavfi -i aevalsrc=0.5*sin(2*PI*${hertz}*t):d=100:s=16000 `;
const chapter = (title, start, end) => `[CHAPTER]\nTIMEBASE=1/1\nSTART=${start}\nEND=${end}\ntitle=${title}\n`;
fs.writeFileSync(join(folder, 'chapters.txt'), `;FFMETADATA1\n${chapter('One', 0, 25)}${chapter('<b>Two</b>', 25, 100)}`);
// Without scene cuts, the key frames fall on whole seconds.
const clip = numberedClip('clip.mp4', 100, '-sc_threshold 0 ');
const tracks = `${tone(500)}${tone(2000)}-i chapters.txt -map 0 -map 1 -map 2 -map_chapters 3 -c:a pcm_s16le -sc_threshold 0 `;
place(numberedClip('film.mkv', 100, tracks), 'film.mkv');
place(numberedClip('angles.mkv', 100, '-f lavfi -i color=white:s=120x60:d=100:r=1 -map 0 -map 1 '), 'angles.mkv');
['a.mp4', 'b.mp4', 'c.mp4'].forEach((name) => place(clip, name));
fs.writeFileSync(join(videos, 'broken.mp4'), 'This is not a film, but it is long enough to be one.');

/** A test that begins with the file paused at 20 s. */
const paused = (device, name, body) => asUser(device, async (user) => {
  await user.pick(name);
  await user.plays(name);
  await user.pauseAt(20);
  await body(user);
});

const canvasBox = (user) => user.page.locator('.XComponent').boundingBox();
const isChosen = async (user, name) => (await user.driver.button(name).getAttribute('aria-pressed')) === 'true';

describe('the player', () => {
  after(closeBrowser);

  it('plays a picked video, shows it in the page, and resumes it after a new launch', asUser('phone', async (user) => {
    await user.press('Open from gallery');
    await user.driver.pick('Videos/a.mp4');
    await user.plays('a.mp4');
    assert.ok(user.standIn.window.isKeptOn);
    await user.pauseAt(41);
    const inPage = () => user.page.locator('.XComponent').evaluate((canvas) => {
      const { width, height, data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      return { width, height, rgba: [...data.subarray(0, 4 * width * (height / 2 + 1))] };
    });
    await until('the frame in the page', async () => numberOf(await inPage()) === 41 * FPS);
    await user.press('Back');
    await user.sees('00:58 left');
    assert.ok(!user.standIn.window.isKeptOn);

    await user.relaunch();
    await user.sees('Continue watching');
    await user.press(/00:58 left/);
    await user.plays('a.mp4');
    assert.ok(user.seconds >= 41, `it resumed at ${user.seconds}`);
  }));

  it('takes each tap on the seek bar, also while playback refreshes it', paused('phone', 'a.mp4', async (user) => {
    for (const share of [0.8, 0.1, 0.5]) {
      await user.tap(await user.onSeekBar(share));
      await user.showsFrameAt(100 * share, 0.5);
    }
    const point = await user.onSeekBar(0.3);
    await user.touch('Start', point);
    user.standIn.media.session.commands.emit('play');
    await until('playback under the finger', () => user.seconds > 51);
    await user.touch('End');
    await until('playback from the finger', () => user.seconds > 30 && user.seconds < 50);
  }));

  it('shows chapter marks, and a preview while the seek bar is dragged', paused('phone', 'film.mkv', async (user) => {
    const mark = await user.page.locator('.Slider + .Row').boundingBox();
    assert.ok(Math.abs(mark.x + 1 - (await user.onSeekBar(0.25)).x) < 1);
    await user.drag([await user.onSeekBar(0.2)], [await user.onSeekBar(0.705)]);
    await user.sees('01:10 <b>Two</b>');
    const preview = async () => PNG.sync.read(await user.page.getByLabel('Preview').screenshot());
    await until('the key frame in the preview', async () => numberOf(await preview().then(({ data, ...size }) => ({ ...size, rgba: data }))) === 70 * FPS);
    await user.touch('End');
    await user.showsFrameAt(70.5, 0.3);
    await user.page.getByLabel('Preview').waitFor({ state: 'detached' });
  }));

  it('keeps touches on the controls from the gestures beneath, and the controls while they are touched', paused('phone', 'a.mp4', async (user) => {
    for (const point of [await user.onSeekBar(0.2), await user.point(0.3, 0.08)]) {
      await user.touch('Start', point);
      user.standIn.media.session.commands.emit('play');
      // Longer than a press takes, and than the controls would stay.
      await sleep(4000);
      assert.deepEqual([await user.page.getByText('2×').count(), await user.page.getByRole('slider').count()], [0, 1]);
      await user.touch('End');
      await user.pause();
    }
  }));

  it('answers taps, a hold and swipes on the picture', paused('phone', 'a.mp4', async (user) => {
    await user.tap(await user.point(0.5, 0.25));
    await user.page.getByRole('slider').waitFor({ state: 'detached' });
    await user.tap(await user.point(0.9, 0.25), 2);
    await user.showsFrameAt(30);
    await user.tap(await user.point(0.1, 0.25), 2);
    await user.showsFrameAt(20);
    await user.swipe([0.25, 0.25], [0.5, 0.25]);
    await user.showsFrameAt(45, 0.3);
    await user.swipe([0.1, 0.4], [0.1, 0.2]);
    await until('a brighter screen', () => Math.abs(user.standIn.window.brightness - 0.8) < 0.01);
    await user.swipe([0.9, 0.2], [0.9, 0.4]);
    await until("the system's volume", () => user.standIn.media.volume === 3 || user.standIn.media.volume === 4);
    await user.touch('Start', await user.point(0.5, 0.25));
    await user.sees('2×');
    await user.touch('End');
    await user.tap(await user.point(0.5, 0.25), 2);
    await user.plays('a.mp4');
  }));

  it("uses its own volume where the system's panel does nothing, and saves frames as documents there", paused('board', 'film.mkv', async (user) => {
    assert.equal(await user.driver.button('Picture in picture').count(), 0);
    await user.press('More options');
    await user.press('Save this frame');
    await user.driver.pick('film 00-20.png');
    await user.sees('Frame saved');
    assert.ok(fs.statSync(join(user.setup.stateFolder, 'Download/film 00-20.png')).size > 0);
    await user.swipe([0.9, 0.2], [0.9, 0.3]);
    await sleep(1500);
    await user.swipe([0.9, 0.2], [0.9, 0.2 + 1 / 3]);
    await user.press('Play');
    await hears(user.standIn.device, 500, 0.5 / 8);
  }));

  it('zooms about the fingers, pans no further than the edge, and goes back', paused('phone', 'a.mp4', async (user) => {
    const fingers = (centre, spread) => Promise.all([user.point(centre - spread, 0.3), user.point(centre + spread, 0.3)]);
    const isAt = (x, width) => until(`the picture at ${x}, ${width} wide`, async () => {
      const box = await canvasBox(user);
      // A pinch is recognised when the first of the fingers has moved, which shifts its centre a little.
      return Math.abs(box.x - x) < 15 && Math.abs(box.width - width) < 6;
    });
    await user.drag(await fingers(0.25, 0.1), await fingers(0.25, 0.2));
    await user.touch('End');
    await isAt(-90, 720);
    await user.swipe([0.2, 0.3], [0.9, 0.3]);
    await isAt(0, 720);
    await user.drag(await fingers(0.5, 0.3), await fingers(0.5, 0.1));
    await user.touch('End');
    await isAt(0, 360);
    assert.equal(user.seconds, 20);
  }));

  it('ignores gestures and Back while it is locked, until a file fails', paused('phone', 'a.mp4', async (user) => {
    await user.press('Lock the screen');
    await user.driver.button('Unlock').waitFor();
    await user.tap(await user.point(0.9, 0.25), 2);
    await user.swipe([0.25, 0.25], [0.5, 0.25]);
    user.system('back');
    await user.press('Unlock');
    await user.driver.button('Lock the screen').waitFor();
    await user.tap(await user.point(0.1, 0.25), 2);
    await user.showsFrameAt(10);
    await user.press('Lock the screen');
    await user.driver.button('Unlock').waitFor();
    user.standIn.send({ action: 'ohos.want.action.viewData', type: 'video/mp4', uri: user.uriOf('broken.mp4') });
    await user.driver.button('Try again').waitFor();
  }));

  it('changes sound and speed from its bar', paused('phone', 'film.mkv', async (user) => {
    await user.press('Speed');
    await user.press('1.5×');
    await until('the speed', () => user.session.speed === 1.5);
    await user.press('Audio');
    await user.press(/^2 · /);
    await until('the tick', () => isChosen(user, /^2 · /));
    user.system('back');
    await user.press('Play');
    await hears(user.standIn.device, 2000);
  }));

  it('has the sleep timer, the video tracks and the statistics in its menu', paused('phone', 'angles.mkv', async (user) => {
    await user.press('More options');
    await user.press('15 min');
    await user.sees('Sleep timer: 15 min left');
    await user.sees('Video track');
    await user.press(/^2 · /);
    await until('the white track', () => user.seconds === 4095 / FPS);
    await user.press('Statistics');
    await user.sees('Bytes copied');
  }));

  it('changes path in two taps, at the same frame, and saves that frame into the gallery', paused('phone', 'a.mp4', async (user) => {
    const saved = join(user.setup.stateFolder, 'Gallery/a 00-20.png');
    for (const [path, line] of [['GL', /^GL.*Vulkan is slow/], ['Direct', /^Direct.*least power/], ['Vulkan', /^Vulkan.*best picture/]]) {
      await user.press('Render path');
      await user.press(line);
      await user.driver.button('Render path').getByText(path).waitFor();
      await user.showsFrameAt(20);
      fs.rmSync(saved, { force: true });
      await user.press('More options');
      await user.press('Save this frame');
      await user.driver.pick('a 00-20.png');
      await until('the file', () => fs.statSync(saved, { throwIfNoEntry: false })?.size > 0);
      const { data, ...size } = PNG.sync.read(fs.readFileSync(saved));
      assert.equal(numberOf({ ...size, rgba: data }), 20 * FPS, path);
    }
  }));

  it('says why an item of a playlist fails and offers the next, or passes over it at the end of the one before', asUser('phone', async (user) => {
    await user.pick('b.mp4', 'broken.mp4', 'c.mp4');
    await user.plays('b.mp4');
    await user.pause();
    await user.press('Next video');
    await user.sees('This file cannot be read. It may have been moved, or access to it has ended.');
    assert.equal(await user.driver.button('Play').count(), 0);
    await user.press('Next video');
    await user.plays('c.mp4');
    await user.pause();
    await user.press('Playlist');
    await user.press('b');
    await user.plays('b.mp4');
    user.standIn.media.session.commands.emit('seek', 99_700);
    await user.sees('Skipped a file that cannot be played');
    await user.plays('c.mp4');
  }));

  it('edits, repeats and shuffles its playlist', asUser('phone', async (user) => {
    await user.pick('a.mp4', 'b.mp4', 'c.mp4');
    await user.plays('a.mp4');
    await user.pause();
    await user.press('Playlist');
    await user.press('Remove b.mp4');
    await user.press('Repeat all');
    await user.press('c');
    await user.plays('c.mp4');
    user.standIn.media.session.commands.emit('seek', 99_700);
    await user.plays('a.mp4');
    user.standIn.media.session.commands.emit('playNext');
    await user.plays('c.mp4');
    await user.pause();
    await user.press('Playlist');
    await user.press('Shuffle');
    await user.press('Repeat one');
    await until('the open file first', async () => `${await user.page.locator('.Sheet .ListItem').allInnerTexts()}` === 'c,a');
    await until('one kind of repeat', async () => (await isChosen(user, 'Repeat one')) && !(await isChosen(user, 'Repeat all')));
    user.standIn.media.session.commands.emit('seek', 99_500);
    await user.showsFrameAt(99.5, 0.1);
    user.standIn.media.session.commands.emit('play');
    await until('the start again', () => user.seconds < 50);
    assert.equal(user.session.title, 'c.mp4');
  }));

  it('goes full screen when it is turned, keeps clear of the cut-out, and never locks the orientation', paused('phone', 'a.mp4', async (user) => {
    const { window } = user.standIn;
    const isNow = (isLandscape, showsBars) => until(`${isLandscape} ${showsBars}`, () => window.isLandscape === isLandscape && window.showsBars === showsBars);
    user.system('turn');
    await isNow(true, false);
    await until('a sharp picture', () => user.picture?.width === 720);
    assert.deepEqual(await user.driver.audit(), []);
    const cutout = await user.page.locator('.cutout').boundingBox();
    assert.ok((await user.driver.button('Back').boundingBox()).x >= cutout.x + cutout.width);
    user.system('turn');
    await isNow(false, true);
    await user.press('Full screen');
    await isNow(true, false);
    user.system('back');
    await isNow(false, true);
    await user.press('More options');
    await user.press('Rotate the screen');
    await isNow(true, false);
    user.system('turn');
    user.system('turn');
    await isNow(false, true);
  }));

  it("floats by itself when it is left, in the picture's shape, and pauses when that window is closed", paused('phone', 'a.mp4', async (user) => {
    const { floating } = user.standIn;
    user.system('home');
    await sleep(200);
    assert.equal(floating.state(), undefined, 'a paused film floats');
    user.system('home');
    await user.press('Play');
    await user.plays('a.mp4');
    user.system('home');
    await until('the small window', () => floating.state() !== undefined);
    assert.deepEqual([floating.state().aspect, user.picture.width / user.picture.height], [2, 2]);
    const before = user.seconds;
    await until('more frames', () => user.seconds > before + 0.5);
    floating.close();
    await until('a pause', () => !user.session.isPlaying);
    user.system('home');
    await user.plays('a.mp4');
    await user.pause();
    await user.press('Render path');
    await user.press(/^Direct/);
    await user.driver.button('Render path').getByText('Direct').waitFor();
    await until("the new surface's small window", async () => {
      await user.press('Picture in picture');
      await sleep(100);
      return floating.state() !== undefined;
    });
    floating.pressPlay();
    await user.plays('a.mp4');
  }));

  it('is worked by keys and the mouse on a PC, where full screen enlarges the window', paused('pc', 'film.mkv', async (user) => {
    const { keyboard, mouse } = user.page;
    const { window, media } = user.standIn;
    for (const [key, seconds] of [['ArrowRight', 25], ['Period', 25.04], ['Comma', 25], ['ArrowLeft', 20]]) {
      await keyboard.press(key);
      await user.showsFrameAt(seconds);
    }
    await keyboard.press('BracketRight');
    await keyboard.press('ArrowUp');
    await until('speed and volume', () => user.session.speed === 1.25 && media.volume === 9);
    const [bar, picture] = [await user.onSeekBar(0.605), await user.point(0.2, 0.3)];
    await mouse.move(bar.x, bar.y);
    await user.sees('01:00 <b>Two</b>');
    await mouse.move(picture.x, picture.y);
    await user.page.getByLabel('Preview').waitFor({ state: 'detached' });
    await mouse.wheel(0, 100);
    await until('one step less', () => media.volume === 8);
    await keyboard.press('f');
    await until('a larger picture', async () => (await canvasBox(user)).width === 1280);
    await keyboard.press('Escape');
    await until('the window as it was', () => window.status === 'FLOATING');
    await mouse.dblclick(picture.x, picture.y);
    await user.driver.button('Leave full screen').waitFor();
    window.restore();
    await user.driver.button('Full screen').waitFor();
    assert.deepEqual([user.seconds, window.brightness], [20, -1]);
    await keyboard.press('Space');
    await user.plays('film.mkv');
    await keyboard.press('Escape');
    await user.sees('Continue watching');
  }));

  it('plays what is shared with it, a link and a typed address, and shows one spinner while that stalls', asUser('phone', async (user) => {
    user.standIn.send({ action: 'ohos.want.action.sendMultipleData', type: 'video/mp4', parameters: { 'ability.params.stream': ['b.mp4', 'a.mp4'].map((name) => user.uriOf(name)) } });
    await user.plays('b.mp4');
    user.standIn.media.session.commands.emit('playNext');
    await user.plays('a.mp4');

    // Large frames, so that opening does not read as far as the stall.
    const bytes = fs.readFileSync(numberedClip('remote.mp4', 30, '-vf noise=alls=30:allf=t -crf 10 -movflags faststart '));
    const server = createServer((_, response) => response.writeHead(200, { 'Content-Length': bytes.length }).write(bytes.subarray(0, bytes.length / 10)));
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    try {
      const link = { action: 'ohos.want.action.viewData', type: 'video/mp4', uri: `http://127.0.0.1:${server.address().port}/far%20away.mp4` };
      await user.quit();
      await user.launch(() => link);
      await user.plays('far away.mp4');
      user.system('back');
      await user.press('Open or add');
      await user.page.getByRole('textbox').fill(link.uri.slice(7));
      await user.sees('An address begins with http://, https://, smb://, dav:// or davs://');
      await user.page.getByRole('textbox').fill(link.uri.replace('far%20away', 'typed'));
      await user.page.keyboard.press('Enter');
      await user.plays('typed.mp4');
      await until('the last frames before the stall', () => user.seconds > 1);
      await until('a spinner in the pause button', async () => {
        await user.page.mouse.move(100 + Math.random(), 200);
        return (await user.driver.button('Pause').getByRole('progressbar').count()) === 1;
      });
      assert.equal(await user.page.locator('.LoadingProgress').count(), 1);
    } finally {
      server.close();
      server.closeAllConnections();
    }
  }));
});
