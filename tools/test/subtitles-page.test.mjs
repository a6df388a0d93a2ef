// Subtitles as a user sees them: in the simulator's surfaces, and on the screen.

import assert from 'node:assert/strict';
import { after, describe, it } from 'node:test';
import { PNG } from 'pngjs';
import { ffmpeg, folder, inkOf, isYellow, until } from './bench.mjs';
import { BLUE, plainFilm, srt, subtitledFilm, write } from './subtitle-samples.mjs';
import { asUser, closeBrowser, place, videos } from './user.mjs';

place(subtitledFilm, 'film.mkv');

async function openPaused(user, name = 'film.mkv') {
  await user.pick(name);
  await user.plays(name);
  await user.pause();
}

/** Waits for ink in the picture that `read` gives, and returns it. */
async function seesInk(what, read, isSo = () => true, isInk = undefined) {
  let ink = undefined;
  await until(what, async () => {
    const picture = await read();
    ink = inkOf(picture, isInk);
    return ink !== undefined && isSo(ink, picture);
  });
  return ink;
}

/** Waits until that part of the screen has light text on the film's blue. */
const seesOverFilm = (user, selector) => seesInk(`text over the film in ${selector}`, async () => {
  const { data, ...size } = PNG.sync.read(await user.page.locator(selector).last().screenshot());
  return { ...size, rgba: data };
}, ({ bottom }, { width, height, rgba }) => bottom > 0.8 * height && BLUE.every((level, channel) => Math.abs(rgba[4 * (width * Math.floor(height / 4) + 20) + channel] - level) < 24));

async function choosePath(user, name) {
  if ((await user.driver.button('Render path').innerText()) === name) {
    return;
  }
  await user.press('Render path');
  await user.press(new RegExp(`^${name}`));
  await user.driver.button('Render path').getByText(name).waitFor();
}

describe('subtitles', () => {
  after(closeBrowser);

  it('are drawn on each path, clear of the controls', asUser('phone', async (user) => {
    user.system('turn');
    await openPaused(user);
    for (const [path, layer] of [['Vulkan', 'picture'], ['GL', 'picture'], ['Direct', 'overlay']]) {
      await choosePath(user, path);
      await until('one surface for each layer', () => user.standIn.surfaces.size === (layer === 'overlay' ? 2 : 1));
      const { y: barTop } = await user.page.getByText('/ 01:40').boundingBox();
      await seesInk(`${path}'s text above the bar`, () => user[layer], ({ bottom }, { width }) => width === 720 && bottom <= barTop && bottom > barTop - 60);
    }
    assert.deepEqual([inkOf(user.picture), user.overlay.rgba[3], await user.page.getByText('inside').count()], [undefined, 0, 0]);
    const [video, overlay] = await Promise.all([0, 1].map((at) => user.page.locator('.XComponent').nth(at).boundingBox()));
    assert.deepEqual(overlay, video);
    await user.tap(await user.point(0.5, 0.3));
    await seesInk('the text at the bottom, once the controls have gone', () => user.overlay, ({ bottom }) => bottom > 300);
    await user.page.mouse.move(300, 100);
    await user.press('Subtitles');
    await user.press('Off');
    await until('no second surface', () => user.standIn.surfaces.size === 1);
  }));

  it('go with the video into the small window, and come back', asUser('phone', async (user) => {
    await openPaused(user);
    for (const path of ['Vulkan', 'Direct']) {
      await choosePath(user, path);
      await seesOverFilm(user, '.XComponent');
      await user.press('Play');
      await user.plays('film.mkv');
      user.system('home');
      await seesOverFilm(user, '#small-window');
      assert.equal(user.overlay?.width, path === 'Direct' ? 220 : undefined);
      user.system('home');
      await user.pause();
    }
    await seesInk("the page's surface again", () => user.overlay, (_, { width }) => width === 360);
  }));

  it("take the user's style and a second track, also after a new launch", asUser('phone', async (user) => {
    await openPaused(user);
    const usual = await seesInk('the text', () => user.picture);
    await user.press('Subtitles');
    await user.driver.button(/^3 · .*Forced$/).waitFor();
    await user.press('Style');
    await user.press('Yellow');
    await user.increase('Subtitle size');
    await user.increase('Subtitle size');
    await user.increase('Height above the bottom');
    const isStyled = ({ left, right, bottom }) => right - left > 1.1 * (usual.right - usual.left) && bottom < usual.bottom - 5;
    await seesInk('larger, higher and yellow text', () => user.picture, isStyled, isYellow);
    await user.press('Second');
    await user.press(/^2 · ger/);
    const hasBoth = (ink) => isStyled(ink) && ink.top < 40 && ink.bottom > 140;
    await seesInk('a second track at the top', () => user.picture, hasBoth, isYellow);

    await user.relaunch();
    await user.press('Settings');
    assert.equal(await user.driver.button('Yellow').getAttribute('aria-pressed'), 'true');
    await user.press('Box');
    await user.press('Back');
    await user.press(/film/);
    await seesInk('both tracks again', () => user.picture, hasBoth, isYellow);
    const isShade = (red, green, blue) => red + green + blue < 120;
    await seesInk('a box, which is darker over more pixels than an outline', () => user.picture, ({ count }, picture) => count > 3 * inkOf(picture, isYellow).count, isShade);
  }));

  it("beside a film of the library's are offered, with their marks", asUser('phone', async (user) => {
    await user.press(/^Add the download folder/);
    await user.press(/^Download/);
    await user.press(/电影 1/);
    await seesInk('the best file', () => user.picture, undefined, isYellow);
    await user.pause();
    await user.press('Subtitles');
    await user.press(/^Subs\/电影 1\.de\.forced\.srt ?de · srt · Forced$/);
    await seesInk('the other file', () => user.picture, (_, picture) => inkOf(picture, isYellow) === undefined);
  }, ({ downloads }) => {
    place(plainFilm, '电影 1.mp4', downloads);
    write('电影 1.zh.srt', srt('<font color="#ffff00">中文字幕</font>'), downloads);
    write('Subs/电影 1.de.forced.srt', srt('Ein Schild'), downloads);
  }));

  it("are the page's own text in the lite build, in the user's style and in the small window", asUser('phone', async (user) => {
    await openPaused(user);
    await choosePath(user, 'Direct');
    const [first, second] = ['inside', 'Ein zweiter Satz'].map((text) => user.page.getByText(text));
    const usual = await first.boundingBox();
    await user.press('Subtitles');
    assert.equal(await user.driver.button(/^3 · /).count(), 0);
    await user.press('Second');
    await user.press(/^2 · /);
    await user.press('Style');
    await user.increase('Subtitle size');
    await user.increase('Height above the bottom');
    await user.press('Box');
    await user.press('Yellow');
    const looks = () => first.evaluate((span) => [span.style.color, span.closest('.Text')?.style.backgroundColor]);
    await until('yellow on a box', async () => `${await looks()}` === 'rgb(255, 225, 77),rgba(0, 0, 0, 0.7)');
    const styled = await first.boundingBox();
    assert.ok(styled.width > 1.05 * usual.width && styled.y + styled.height < usual.y + usual.height - 5);
    assert.ok((await second.boundingBox()).y < usual.y - 100);
    assert.deepEqual([inkOf(user.picture, isYellow), user.standIn.surfaces.size], [undefined, 1]);
    user.system('back');
    await user.press('Picture in picture');
    await user.page.locator('#small-window').getByText('inside').waitFor();
  }, (user) => Object.assign(user.setup, { isLite: true })));

  it('are text too for music, which has no picture to draw them in', asUser('phone', async (user) => {
    await user.pick('song.flac');
    await user.driver.button('Pause').waitFor();
    await user.pause();
    await user.press('Subtitles');
    await user.press('Open a subtitle file');
    await user.driver.pick('Videos/song.lrc');
    await user.sees('La la la');
  }, () => {
    ffmpeg('-f lavfi -i anullsrc=r=8000:cl=mono -t 100 song.flac');
    place(`${folder}/song.flac`, 'song.flac');
    write('song.lrc', '[00:00.00]La la la\n[01:39.00]\n', videos);
  }));
});
