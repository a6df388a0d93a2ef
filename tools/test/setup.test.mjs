// The set-up's decisions, on a stand-in for Debian whose apt only notes what it is asked.

import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../sdk.mjs';

const MIRROR = 'http://mirror.invalid/debian';
const RUST = 'rustc-web is_new_rust rustc';

function scratch(t) {
  const root = fs.mkdtempSync(join(tmpdir(), 'zeroplay-setup-'));
  t.after(() => fs.rmSync(root, { recursive: true }));
  return root;
}

/**
 * The real scripts, with an /etc of their own. `suites` is what the mirror carries beside bookworm, `security` the
 * version of Rust in that suite, and `installing` what apt does for each package.
 */
function fakeDebian(t, needs, { suites = [], security = '1.96.0', installing = ':', release = 12 } = {}) {
  const root = scratch(t);
  const write = (path, text) => {
    fs.mkdirSync(dirname(join(root, path)), { recursive: true });
    fs.writeFileSync(join(root, path), text, { mode: 0o755 });
  };
  const program = (path, body) => write(path, `#!/bin/sh\ncd ${root}\n${body}\n`);
  for (const name of ['setup', 'probe', 'debian-mirror']) {
    write(`scripts/${name}`, fs.readFileSync(join(ROOT, 'scripts', name), 'utf8').replaceAll(/\/(etc|run)\//g, `${root}$&`));
  }
  write('Cargo.toml', 'rust-version = "1.95"\n');
  write('etc/os-release', `ID=debian\nVERSION_ID="${release}"\n`);
  write('etc/apt/sources.list.d/debian.list', `deb ${MIRROR} bookworm main\n`);
  write('carried', ['bookworm', ...suites].join('\n'));
  write('installed', '');
  program('scripts/needs', `echo '${needs.join('\n')}'`);
  program('bin/sudo', 'exec "$@"');
  program('bin/rustc', 'echo "rustc $(cat rust)"');
  program('bin/dpkg', 'echo amd64');
  program('bin/dpkg-query', 'cat mesa');
  program('bin/apt-cache', `grep -q security lists && echo 'Candidate: ${security}+dfsg1-1' || echo 'Candidate: 1.85.0+dfsg3-1'`);
  program('bin/apt-get', `case $1 in
    update) awk '{ print $3, "Debian", $2 "/" }' etc/apt/sources.list.d/* >lists; ! cut -d ' ' -f 1 lists | grep -qvxFf carried ;;
    indextargets) cat lists ;;
    install) shift 4; echo "$*" >>installed; for package; do ${installing}; done ;;
  esac`);
  const lines = (text) => text.split('\n').filter(Boolean);
  const sources = join(root, 'etc/apt/sources.list.d');
  return {
    write,
    setup: () => spawnSync(join(root, 'scripts/setup'), ['play'], { encoding: 'utf8', env: { PATH: `${root}/bin:${process.env.PATH}` } }),
    installed: () => lines(fs.readFileSync(join(root, 'installed'), 'utf8')),
    addedSources: () => fs.readdirSync(sources).filter((it) => it !== 'debian.list').flatMap((it) => lines(fs.readFileSync(join(sources, it), 'utf8'))),
  };
}

const works = (name) => `${name} runs test -e ${name}`;
const INSTALL_RUST = "apt-cache | sed 's/.* //; s/+.*//' >rust";

test('only what is missing is installed, and only once', (t) => {
  const debian = fakeDebian(t, ['one', 'two', 'three'].map(works), { installing: 'touch "$package"' });
  debian.write('two', '');
  assert.deepEqual([debian.setup().status, debian.setup().status], [0, 0]);
  assert.deepEqual(debian.installed(), ['one three']);
});

test('a server that the set-up has installed is not left running, and one of the user\'s own is left alone', (t) => {
  const debian = fakeDebian(t, ['nginx', 'samba', 'one'].map(works), { installing: 'touch "$package"' });
  ['nginx', 'run/systemd/system/any'].forEach((path) => debian.write(path, ''));
  debian.write('bin/systemctl', '#!/bin/sh\necho "systemctl $*"');
  assert.deepEqual(debian.setup().stdout.match(/^systemctl.*/gm), ['systemctl disable --now smbd nmbd samba-ad-dc']);
});

test('what installing did not mend is named', (t) => {
  const { status, stderr } = fakeDebian(t, ['one', 'two'].map(works), { installing: 'touch one' }).setup();
  assert.deepEqual([status, stderr], [1, 'setup: still missing after installing:\n  two: wanted `test -e two` to succeed\n']);
});

test('when apt fails, what was wanted of it is named', (t) => {
  const { status, stderr } = fakeDebian(t, [works('one')], { installing: 'exit 100' }).setup();
  assert.equal(status, 1);
  assert.match(stderr, /apt failed.*\n {2}one: wanted/);
});

test('another system gets the names, and nothing installed', (t) => {
  const debian = fakeDebian(t, [works('one')], { release: 13 });
  const { status, stderr } = debian.setup();
  assert.match(stderr, /not Debian 12.*\n {2}one: wanted/);
  assert.deepEqual([status, debian.installed()], [1, []]);
});

test('a new enough Rust comes from the security suite beside the mirror', (t) => {
  const debian = fakeDebian(t, [RUST], { suites: ['bookworm-security'], installing: INSTALL_RUST });
  debian.write('rust', '1.85.0');
  assert.equal(debian.setup().status, 0);
  assert.deepEqual(debian.addedSources(), [`deb ${MIRROR}-security bookworm-security main`]);
  assert.deepEqual(debian.installed(), ['rustc-web']);
});

test('without a security suite, the old Rust is not installed and no broken source is left', (t) => {
  const debian = fakeDebian(t, [RUST], { installing: INSTALL_RUST });
  const { status, stderr } = debian.setup();
  assert.match(stderr, /Rust 1\.95 or later, and not 1\.85.*bookworm-security.*rustup/s);
  assert.deepEqual([status, debian.installed(), debian.addedSources()], [1, [], []]);
});

test('an old Rust in the security suite is not installed either', (t) => {
  const debian = fakeDebian(t, [RUST], { suites: ['bookworm-security'], security: '1.94.1', installing: INSTALL_RUST });
  const { status, stderr } = debian.setup();
  assert.match(stderr, /Rust 1\.95 or later, and not 1\.94\.1/);
  assert.deepEqual([status, debian.installed()], [1, []]);
});

test('an old Rust that comes first on the PATH is named', (t) => {
  const debian = fakeDebian(t, [RUST], { suites: ['bookworm-security'] });
  debian.write('rust', '1.85.0');
  assert.match(debian.setup().stderr, /still missing.*\n.*wanted rustc 1\.95 or later, but \/.*\/bin\/rustc is 1\.85\.0/);
});

test('an old Mesa is replaced from the backports, which supply nothing else unasked', (t) => {
  const options = { suites: ['bookworm-backports'], installing: "echo '25.0.7-2~bpo12+1 installed' >mesa" };
  const debian = fakeDebian(t, ['libegl-mesa0 is_new_mesa libegl-mesa0'], options);
  debian.write('mesa', '22.3.6-1 installed');
  assert.equal(debian.setup().status, 0);
  assert.deepEqual(debian.addedSources(), [`deb ${MIRROR} bookworm-backports main`]);
  assert.deepEqual(debian.installed(), ['libegl-mesa0/bookworm-backports']);
});

const passes = (call, env) => spawnSync(join(ROOT, 'scripts/probe'), call, { env: { ...process.env, ...env } }).status === 0;
const compile = (path, source) => execFileSync('cc', ['-shared', '-fPIC', '-x', 'c', '-o', path, '-'], { input: source });

test('libclang passes only if it is the file that bindgen takes, and parses', (t) => {
  const clang = (errors) => `void *clang_createIndex() { return ""; } void *clang_parseTranslationUnit() { return ""; }
    unsigned clang_getNumDiagnostics() { return ${errors}; }`;
  const passesWith = (libraries) => {
    const folder = scratch(t);
    Object.entries(libraries).forEach(([name, source]) => compile(join(folder, name), source));
    return passes(['libclang_parses'], { LIBCLANG_PATH: folder });
  };
  assert.ok(passesWith({ 'libclang-14.so.1': clang(0), 'libclang-9.so.1': clang(1) }));
  assert.ok(!passesWith({ 'libclang-cpp.so.14': clang(0) }), 'libclang-cpp');
  assert.ok(!passesWith({ 'libclang.so': 'int nothing;' }), 'no functions');
  assert.ok(!passesWith({ 'libclang-14.so.1': clang(0), 'libclang-15.so.1': clang(1) }), 'the newest lacks its headers');
});

test('a library passes only if it loads', (t) => {
  const folder = scratch(t);
  compile(join(folder, 'libwhole.so.1'), 'int something;');
  fs.writeFileSync(join(folder, 'libempty.so.1'), '');
  const loads = (name) => passes(['loads', name], { LD_LIBRARY_PATH: folder });
  assert.deepEqual(['libwhole.so.1', 'libempty.so.1', 'libwhole.so'].map(loads), [true, false, false]);
});

test('make test neither installs nor runs what only make check needs', () => {
  const output = (program, ...call) => execFileSync(program, call, { cwd: ROOT, encoding: 'utf8', env: { PATH: process.env.PATH } });
  const [tests, checks] = ['test', 'check'].map((job) => output('scripts/needs', job) + output('make', '--dry-run', job));
  for (const word of ['clippy', 'rustfmt', 'shellcheck', 'eslint', 'rust-web-src', 'cross-cargo', 'scripts/dist']) {
    assert.deepEqual([tests.includes(word), checks.includes(word)], [false, true], word);
  }
});
