import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { FPS, ffmpeg, folder, native, numberOf, numberedClip } from './bench.mjs';

async function withStills(name, body) {
  const fd = fs.openSync(join(folder, name));
  const stills = new native.Stills(fd);
  fs.closeSync(fd);
  try {
    return await body(stills);
  } finally {
    await stills.close();
  }
}

const first = (name, side = 100) => withStills(name, (stills) => stills.read(0, side, side));

function assertColour({ width, height, rgba }, [across, down], wanted, tolerance = 6) {
  const at = 4 * (Math.floor(down * height) * width + Math.floor(across * width));
  const seen = [...rgba.subarray(at, at + 4)];
  assert.ok([...wanted, 255].every((level, channel) => Math.abs(seen[channel] - level) <= tolerance), `${seen} is not ${wanted}`);
}

for (const name of ['clip.mp4', 'clip.mkv', 'clip.ts', 'clip.flv']) {
  test(`${name} gives its length, and a key frame near each place, in any order`, () => {
    numberedClip(name, 10, '-sc_threshold 0 ');
    return withStills(name, async (stills) => {
      assert.ok(Math.abs((await stills.getDuration()) - 10) < 0.2);
      // FLV refuses a seek past its last key frame.
      for (const place of [7.5, 2.5, 9.9, 0]) {
        const picture = await stills.read(place, 96, 96);
        assert.deepEqual([picture.width, picture.height, numberOf(picture) % FPS], [96, 48, 0]);
        assert.ok(Math.abs(numberOf(picture) / FPS - place) <= (place > 9 ? 2 : 1), `${place} s gave frame ${numberOf(picture)}`);
      }
    });
  });
}

test('a still is upright, in square pixels, and never enlarged', async () => {
  ffmpeg('-f lavfi -i color=red:s=64x64:d=0.2,pad=128:64:0:0:blue,setsar=2 wide.mp4');
  ffmpeg('-i wide.mp4 -c copy -metadata:s:v rotate=90 turned.mp4');
  const [wide, turned] = [await first('wide.mp4', 1000), await first('turned.mp4')];
  assert.deepEqual([wide.width, wide.height, turned.width, turned.height], [256, 64, 25, 100]);
  assertColour(wide, [0.25, 0.5], [255, 0, 0]);
  // That is a quarter turn against the clock, which brings the left side to the bottom.
  assertColour(turned, [0.5, 0.75], [255, 0, 0]);
  assertColour(turned, [0.5, 0.25], [0, 0, 255]);
});

test("a still has its stream's matrix, and HDR is mapped to SDR", async () => {
  ffmpeg('-f lavfi -i color=0x20c040:s=64x64:d=0.2,format=rgb24,scale=out_color_matrix=bt709,format=yuv420p -colorspace bt709 green.mp4');
  assertColour(await first('green.mp4'), [0.5, 0.5], [0x20, 0xc0, 0x40]);
  // PQ's codes for 203 and 1000 nits. Taken for SDR, they would be 148 and 192.
  const halves = 'format=yuv420p10le,geq=lum=if(lt(X\\,32)\\,573\\,723):cb=512:cr=512';
  ffmpeg(`-f lavfi -i color=s=64x64:d=0.2,${halves} -color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc pq.mp4`);
  const mapped = await first('pq.mp4');
  assertColour(mapped, [0.25, 0.5], [190, 190, 190]);
  assertColour(mapped, [0.75, 0.5], [255, 255, 255]);
});

test('music gives its cover, or says that it has none', async () => {
  ffmpeg('-f lavfi -i color=lime:s=200x200 -frames:v 1 cover.png');
  ffmpeg('-f lavfi -i sine=d=3 bare.flac');
  ffmpeg('-i bare.flac -i cover.png -map 0 -map 1 -c copy -disposition:v attached_pic covered.flac');
  assertColour(await first('covered.flac'), [0.5, 0.5], [0, 255, 0]);
  await assert.rejects(first('bare.flac'), { code: 'no-video' });
  assert.equal(await withStills('bare.flac', (stills) => stills.getDuration()), 3);
});

test('what is no film, a wrong argument and a closed file are each refused', async () => {
  fs.writeFileSync(join(folder, 'letter.mp4'), 'This is not a film, but it is long enough to be one.');
  await assert.rejects(first('letter.mp4'), { code: 'unreadable' });
  const stills = await withStills('letter.mp4', async (open) => open);
  assert.throws(() => stills.read(NaN, 10, 10), { code: 'invalid-call' });
  assert.throws(() => stills.read(0, 0, 10), { code: 'invalid-call' });
  await assert.rejects(stills.getDuration(), { code: 'interrupted' });
});
