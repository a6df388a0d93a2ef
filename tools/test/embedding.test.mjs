// The example in docs/embedding.md, against the real module.

import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../sdk.mjs';
import { native, numberOf, numberedClip, onDevice, simulator, until } from './bench.mjs';

const example = {};
new Function('exports', 'require', fs.readFileSync(join(ROOT, 'target/embedding/MiniPlayer.js'), 'utf8'))(example, () => native);

const lostOnce = '{"faults": [{"call": "SurfaceDestroyed", "code": 0, "after": 3, "times": 1}]}';
test('the example plays a file to its end, though a surface is lost on the way', () => onDevice(lostOnce, async () => {
  const [errors, surfaces] = [[], []];
  const addSurface = () => {
    surfaces.unshift(new simulator.Component(120, 60));
    return player.surfaceChanged(surfaces[0].surfaceId(), 119.7, 60.2);
  };
  const player = new example.MiniPlayer((message) => errors.push(message), addSurface);
  try {
    const fd = fs.openSync(numberedClip('clip.mp4', 1));
    const playing = player.play(fd);
    fs.closeSync(fd);
    await Promise.all([playing, addSurface()]);
    await until('the last frame', () => surfaces[0].picture() && numberOf(surfaces[0].picture()) === 24);
    assert.deepEqual([errors, surfaces.length], [[], 2]);
  } finally {
    for (const surface of surfaces) {
      player.surfaceDestroyed(surface.surfaceId());
      surface.destroy();
    }
    await player.close();
  }
}));
