// Builds FFmpeg, libass and libzeroplay.so with the SDK's compiler, and puts them and their licences where hvigor packs them from.

import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { crateLicences } from './crate-licences.mjs';
import { Missing, ROOT, clangOf, findNative, main } from './sdk.mjs';

// Each ABI has its folder in the HAP, Rust's name for it, and the arguments that select it in the SDK's clang.
const ABIS = [
  { name: 'arm64-v8a', target: 'aarch64-unknown-linux-ohos', clang: ['--target=aarch64-linux-ohos'] },
  { name: 'armeabi-v7a', target: 'armv7-unknown-linux-ohos', clang: ['--target=arm-linux-ohos', '-march=armv7-a', '-mfloat-abi=softfp'] },
  { name: 'x86_64', target: 'x86_64-unknown-linux-ohos', clang: ['--target=x86_64-linux-ohos'] },
];
const TARGET_DIR = join(ROOT, 'target');
// Each has its recipe in scripts/build-NAME. The lite app has neither.
const LIBRARIES = ['FFmpeg', 'libass'];
// The exit status of a recipe when a tool is missing.
const CANNOT_BUILD_HERE = 3;
// An IDE that was started from the desktop may not have the shell's PATH.
const PATH = [process.env.PATH, join(process.env.CARGO_HOME ?? join(homedir(), '.cargo'), 'bin'), '/opt/homebrew/bin', '/usr/local/bin'].join(delimiter);

/** @param {string} target @returns {boolean} */
function hasStandardLibrary(target) {
  try {
    const options = { env: { ...process.env, PATH }, encoding: /** @type {const} */ ('utf8') };
    return existsSync(execFileSync('rustc', ['--print', 'target-libdir', '--target', target], options).trim());
  } catch {
    throw new Missing('Rust was not found. Install 1.95 or later with rustup.');
  }
}

/** @typedef {(typeof ABIS)[number]} Abi */

/** @param {string} native @param {Abi} abi @returns {string[]} */
function clangArguments(native, abi) {
  return [...abi.clang, `--sysroot=${join(native, 'sysroot')}`];
}

/** @param {string} library @param {Abi} abi @returns {string} */
function folderOf(library, abi) {
  return join(TARGET_DIR, 'libraries', 'sdk', abi.target, library.toLowerCase());
}

/** Builds the C libraries for every ABI, or returns why this machine cannot. @param {string} native @returns {string | undefined} */
function buildCLibraries(native) {
  if (process.env.ZEROPLAY_LITE) {
    return 'ZEROPLAY_LITE is set';
  }
  if (process.platform === 'win32') {
    return 'the builds of FFmpeg and libass need a Unix shell';
  }
  for (const abi of ABIS) {
    for (const library of LIBRARIES) {
      const recipe = join(ROOT, 'scripts', `build-${library.toLowerCase()}`);
      const call = [folderOf(library, abi), abi.target, clangOf(native), ...clangArguments(native, abi)];
      const built = spawnSync(recipe, call, { env: { ...process.env, PATH }, stdio: ['ignore', 'inherit', 'pipe'], encoding: 'utf8' });
      if (built.status === CANNOT_BUILD_HERE) {
        return built.stderr.trim();
      }
      if (built.status !== 0) {
        throw new Error(`${library}'s build failed. Set ZEROPLAY_LITE=1 to do without it.\n${built.error?.message ?? built.stderr}`);
      }
    }
  }
  return undefined;
}

/** @param {string} native @param {Abi} abi @param {boolean} hasFfmpeg @returns {void} */
function buildLibrary(native, abi, hasFfmpeg) {
  const flags = [`-Clinker=${clangOf(native)}`, ...clangArguments(native, abi).map((argument) => `-Clink-arg=${argument}`)];
  const quotedArguments = clangArguments(native, abi).map((argument) => JSON.stringify(argument)).join(' ');
  const env = {
    // The SDK has a libclang for bindgen, and the machine may have none.
    LIBCLANG_PATH: join(native, 'llvm', 'lib'),
    ...process.env,
    PATH,
    // The encoded form survives spaces in the SDK's path.
    CARGO_ENCODED_RUSTFLAGS: flags.join('\x1f'),
    FFMPEG_DIR: folderOf('FFmpeg', abi),
    LIBASS_DIR: folderOf('libass', abi),
    BINDGEN_EXTRA_CLANG_ARGS: quotedArguments,
    // For ring's C code, which the lite app has too.
    TARGET_CC: clangOf(native),
    TARGET_AR: clangOf(native).replace(/clang(?=(\.exe)?$)/, 'llvm-ar'),
    TARGET_CFLAGS: quotedArguments,
    CC_SHELL_ESCAPED_FLAGS: '1',
  };
  const call = ['build', '--locked', '--release', '-p', 'zeroplay-napi', '--target', abi.target, '--target-dir', TARGET_DIR];
  execFileSync('cargo', [...call, ...(hasFfmpeg ? ['--features', 'ffmpeg'] : [])], { cwd: ROOT, env, stdio: 'inherit' });
}

/** @param {Abi} abi @param {string[]} libraries @returns {void} */
function packLibraries(abi, libraries) {
  const folder = join(ROOT, 'entry', 'libs', abi.name);
  // hvigor hard-links the libraries, so writing into the old files would change its earlier outputs.
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  copyFileSync(join(TARGET_DIR, abi.target, 'release', 'libzeroplay.so'), join(folder, 'libzeroplay.so'));
  for (const library of libraries) {
    const built = join(folderOf(library, abi), 'lib');
    for (const name of readdirSync(built).filter((it) => it.endsWith('.so'))) {
      copyFileSync(join(built, name), join(folder, name));
    }
  }
}

/** @returns {string[]} */
function licencesOfCrates() {
  const call = ['metadata', '--locked', '--format-version=1', '--all-features', `--filter-platform=${ABIS[0].target}`];
  return crateLicences(JSON.parse(execFileSync('cargo', call, { cwd: ROOT, env: { ...process.env, PATH }, encoding: 'utf8', maxBuffer: 1 << 26 })));
}

/** @param {string[]} libraries @returns {void} */
function packLicences(libraries) {
  const files = [join(ROOT, 'LICENSE'), ...libraries.map((library) => join(folderOf(library, ABIS[0]), 'licences.txt'))];
  const folder = join(ROOT, 'entry', 'src', 'main', 'resources', 'rawfile');
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'licences.txt'), ['zeroplay', ...files.map((file) => readFileSync(file, 'utf8').trim()), ...licencesOfCrates()].join('\n\n'));
}

main(() => {
  const native = findNative();
  const lacking = ABIS.map((abi) => abi.target).filter((it) => !hasStandardLibrary(it));
  if (lacking.length > 0) {
    throw new Missing(`Rust lacks its OpenHarmony targets. Run: rustup target add ${lacking.join(' ')}`);
  }
  const obstacle = buildCLibraries(native);
  const hasFfmpeg = obstacle === undefined;
  if (!hasFfmpeg) {
    console.error(`Building the lite app, which plays only what the system can, since ${obstacle}. See docs/device.md.`);
  }
  const libraries = hasFfmpeg ? LIBRARIES : [];
  for (const abi of ABIS) {
    buildLibrary(native, abi, hasFfmpeg);
    packLibraries(abi, libraries);
  }
  packLicences(libraries);
});
