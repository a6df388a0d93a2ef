// What can be checked of the hvigor project without hvigor.

import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, parse } from 'node:path';
import { test } from 'node:test';
import JSON5 from 'json5';
import ts from 'typescript';
import { crateLicences } from '../crate-licences.mjs';
import { ROOT } from '../sdk.mjs';

const read = (path) => fs.readFileSync(join(ROOT, path), 'utf8');
const list = (path) => fs.readdirSync(join(ROOT, path), { recursive: true }).map((name) => join(path, name));
const names = (path, kind) => JSON.parse(read(path))[kind].map((entry) => entry.name);
const json5 = (path) => JSON5.parse(read(path));
const RESOURCES = 'entry/src/main/resources';
const TARGETS = { 'arm64-v8a': 'aarch64-unknown-linux-ohos', 'armeabi-v7a': 'armv7-unknown-linux-ohos', x86_64: 'x86_64-unknown-linux-ohos' };

function used(kind) {
  const sources = [...list('entry/src/main/ets').filter((path) => /\.e?ts$/.test(path)), 'entry/src/main/module.json5', 'AppScope/app.json5', 'AppScope/resources/base/media/layered_icon.json'];
  const pattern = new RegExp(`(?:\\$r\\('app\\.${kind}\\.|"\\$${kind}:)(\\w+)`, 'g');
  return [...new Set(sources.flatMap((path) => [...read(path).matchAll(pattern)].map((match) => match[1])))].sort();
}

test('every string that is used exists in both languages, and no other', () => {
  const shared = names('AppScope/resources/base/element/string.json', 'string');
  for (const language of ['base', 'zh_CN']) {
    assert.deepEqual([...shared, ...names(`${RESOURCES}/${language}/element/string.json`, 'string')].sort(), used('string'), language);
  }
});

test('every colour and image that is used exists, and no other', () => {
  assert.deepEqual(names(`${RESOURCES}/base/element/color.json`, 'color').sort(), used('color'));
  assert.deepEqual(names(`${RESOURCES}/dark/element/color.json`, 'color').filter((name) => !used('color').includes(name)), []);
  const images = [...list('AppScope/resources/base/media'), ...list(`${RESOURCES}/base/media`)];
  assert.deepEqual(images.map((path) => parse(path).name).sort(), used('media'));
});

test('the manifests name files that exist, and agree on versions', () => {
  const [ability] = json5('entry/src/main/module.json5').module.abilities;
  const pages = json5(`${RESOURCES}/base/profile/main_pages.json`).src.map((page) => `ets/${page}.ets`);
  assert.ok([ability.srcEntry, ...pages].every((path) => fs.existsSync(join(ROOT, 'entry/src/main', path))));
  assert.equal(json5('oh-package.json5').modelVersion, json5('hvigor/hvigor-config.json5').modelVersion);
  assert.equal(json5('AppScope/app.json5').app.versionName, /^version = "(.*)"/m.exec(read('Cargo.toml'))[1]);
});

test('OpenHarmony gets every ABI, and HarmonyOS not the 32-bit one, for which hvigor would refuse the project', () => {
  const filters = (profile) => profile.buildOption?.externalNativeOptions?.abiFilters;
  const products = json5('build-profile.json5').app.products.map((product) => [product.runtimeOS, filters(product)]);
  assert.deepEqual(products, [['HarmonyOS', ['arm64-v8a', 'x86_64']], ['OpenHarmony', Object.keys(TARGETS)]]);
  assert.equal(filters(json5('entry/build-profile.json5')), undefined, "a module's list overrides the products'");
});

test("the product that DevEco opens needs only DevEco's own SDK, and each product has its own keys", () => {
  const { products } = json5('build-profile.json5').app;
  assert.equal(products.find((product) => product.name === 'default').runtimeOS, 'HarmonyOS');
  assert.equal(new Set(products.map((product) => product.signingConfig)).size, products.length);
});

test("hvigor's task fails with the Rust build's own message", (t) => {
  const { root } = fakeProject(t);
  fs.writeFileSync(join(root, 'tools/build-library.mjs'), 'console.error("error[E0432]: unresolved import"); process.exit(1);');
  const { outputText } = ts.transpileModule(read('entry/hvigorfile.ts'), { compilerOptions: { module: 'CommonJS' } });
  const [exports, tasks] = [{}, []];
  new Function('exports', 'require', outputText)(exports, (name) => (name.startsWith('@ohos/') ? {} : createRequire(import.meta.url)(name)));
  exports.default.plugins[0].apply({ getNodePath: () => join(root, 'entry'), registerTask: (task) => tasks.push(task) });
  assert.throws(tasks[0].run, /unresolved import/);
});

test('make cross links every ABI, and the workflow installs its target', () => {
  const recipe = execFileSync('make', ['--dry-run', 'cross'], { cwd: ROOT, encoding: 'utf8', env: { PATH: process.env.PATH } });
  for (const text of [recipe, read('.github/workflows/hap.yml')]) {
    assert.deepEqual(text.match(/\w+-unknown-linux-ohos/g), Object.values(TARGETS));
  }
});

test("CI takes FFmpeg's earlier result only for the same call on the same bytes, and never a failure", (t) => {
  const { root, program } = fakeProject(t);
  program('ffmpeg', 'grep -v bad "$2" >"$3"');
  program('ffprobe', 'echo "$1"; grep -v bad "$2"');
  const run = (name, bytes, ...call) => {
    fs.writeFileSync(join(root, 'in.png'), bytes);
    fs.rmSync(join(root, 'out.png'), { force: true });
    const { status, stdout } = spawnSync(join(ROOT, 'scripts/remembered'), [root, `./${name}`, ...call], { cwd: root, encoding: 'utf8' });
    return status === 0 ? stdout || fs.readFileSync(join(root, 'out.png'), 'utf8') : status;
  };
  const inputs = ['one', 'two', 'one', 'bad', 'bad'];
  assert.deepEqual(inputs.map((bytes) => run('ffmpeg', bytes, '-i', 'in.png', 'out.png')), ['one\n', 'two\n', 'one\n', 1, 1]);
  assert.deepEqual(inputs.map((bytes) => run('ffprobe', bytes, '-a', 'in.png')), ['-a\none\n', '-a\ntwo\n', '-a\none\n', 1, 1]);
  assert.equal(run('ffprobe', 'one', '-b', 'in.png'), '-b\none\n');
  assert.equal(fs.readFileSync(join(root, 'calls'), 'utf8').trim().split('\n').length, 9);
});

test('the licences name each crate that is linked in, and none that only builds or tests', () => {
  const call = ['metadata', '--locked', '--format-version=1', '--filter-platform=aarch64-unknown-linux-ohos'];
  const entries = crateLicences(JSON.parse(execFileSync('cargo', call, { cwd: ROOT, maxBuffer: 1 << 26 })));
  const licenceOf = (crate) => entries.find((entry) => entry.split('\n')[0].split(', ').includes(crate));
  assert.match(licenceOf('ring'), /Brian Smith.*Permission to use/);
  assert.match(licenceOf('rustls'), /Permission is hereby granted/);
  assert.deepEqual(['zeroplay-core', 'async-trait', 'cc', 'winit'].map(licenceOf), Array(4).fill(undefined));
});

/** A copy of the build scripts, with stand-ins for the SDK's and Rust's programs that log their calls. */
function fakeProject(t) {
  const root = fs.mkdtempSync(join(tmpdir(), 'zeroplay hap '));
  t.after(() => fs.rmSync(root, { recursive: true }));
  const write = (path, text) => {
    fs.mkdirSync(parse(join(root, path)).dir, { recursive: true });
    fs.writeFileSync(join(root, path), text, { mode: 0o755 });
  };
  const program = (path, body) => write(path, `#!/bin/sh\nPATH=/usr/bin:/bin\necho "\${0##*/} $* $CARGO_ENCODED_RUSTFLAGS" >>"${root}/calls"\n${body}\n`);
  ['sdk', 'crate-licences', 'build-library', 'build-hap'].forEach((name) => write(`tools/${name}.mjs`, read(`tools/${name}.mjs`)));
  write('LICENSE', 'our licence');
  program('scripts/build-ffmpeg', 'mkdir -p "$1/lib"; echo "$2" >"$1/lib/libavcodec.so"; echo LGPL >"$1/licences.txt"');
  program('scripts/build-libass', 'mkdir -p "$1/lib"; echo "$2" | tee "$1/lib/libass.so" >"$1/lib/libfribidi.so"; echo ISC >"$1/licences.txt"');
  const run = (env, ...call) => spawnSync(process.execPath, ['tools/build-hap.mjs', ...call], { cwd: root, encoding: 'utf8', env: { PATH: join(root, 'bin'), HOME: root, ...env } });
  return { root, program, run };
}

test('make hap names each missing part in turn, and then builds every ABI, with FFmpeg and libass or else lite', (t) => {
  const { root, program, run } = fakeProject(t);
  const env = { DEVECO_SDK_HOME: join(root, 'kit/sdk') };
  assert.match(run({}).stderr, /SDK was not found.*DEVECO_SDK_HOME/s);
  program('kit/sdk/default/openharmony/native/llvm/bin/clang', '');
  assert.match(run(env).stderr, /ohpm was not found/);
  program('kit/bin/ohpm', '');
  program('kit/bin/hvigorw', 'out=entry/build/${4#product=}/outputs/default; mkdir -p $out; touch $out/entry-default-signed.hap');
  assert.match(run(env).stderr, /Rust was not found/);
  program('bin/rustc', 'echo /nowhere');
  assert.match(run(env).stderr, /rustup target add aarch64-unknown-linux-ohos armv7-unknown-linux-ohos x86_64-unknown-linux-ohos/);
  program('bin/rustc', 'echo /');
  program('bin/cargo', `[ $1 = metadata ] && echo '{"packages": [], "resolve": {"nodes": []}}' && exit; ` + 'mkdir -p "target/$7/release"; cat "$LIBASS_DIR/lib/libass.so" >"target/$7/release/libzeroplay.so"');

  assert.equal(run(env).stdout, 'hdc install entry/build/openharmony/outputs/default/entry-default-signed.hap\n');
  for (const library of ['libzeroplay.so', 'libavcodec.so', 'libass.so', 'libfribidi.so']) {
    const packed = (abi) => fs.readFileSync(join(root, 'entry/libs', abi, library), 'utf8').trim();
    assert.deepEqual(Object.keys(TARGETS).map(packed), Object.values(TARGETS));
  }
  const licences = () => fs.readFileSync(join(root, RESOURCES, 'rawfile/licences.txt'), 'utf8');
  assert.equal(licences(), 'zeroplay\n\nour licence\n\nLGPL\n\nISC');
  const calls = fs.readFileSync(join(root, 'calls'), 'utf8');
  assert.ok(calls.includes(`\x1f-Clink-arg=--sysroot=${root}/kit/sdk/default/openharmony/native/sysroot`), calls);
  assert.match(calls, /--target armv7-unknown-linux-ohos .*--target=arm-linux-ohos.*-march=armv7-a.*-mfloat-abi=softfp/);
  assert.match(calls, /ohpm install --all.*\nhvigorw --no-daemon assembleHap -p product=openharmony/);
  assert.equal(calls.match(/--features ffmpeg/g).length, 3);
  assert.deepEqual(['default', 'harmonyos'].map((name) => run(env, name).stdout.split('/')[2]), ['openharmony', 'default']);

  program('scripts/build-libass', 'echo "patch was not found" >&2; exit 3');
  fs.rmSync(join(root, 'calls'));
  assert.match(run(env).stderr, /Building the lite app.*since patch was not found/);
  assert.deepEqual(fs.readdirSync(join(root, 'entry/libs/arm64-v8a')), ['libzeroplay.so']);
  assert.equal(licences(), 'zeroplay\n\nour licence');
  assert.doesNotMatch(fs.readFileSync(join(root, 'calls'), 'utf8'), /--features/);

  program('scripts/build-ffmpeg', 'echo "no such instruction" >&2; exit 1');
  const failed = run(env);
  assert.equal(failed.status, 1);
  assert.match(failed.stderr, /FFmpeg's build failed.*no such instruction/s);
});
