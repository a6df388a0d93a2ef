import type { HvigorNode, HvigorPlugin } from '@ohos/hvigor';
import { hapTasks } from '@ohos/hvigor-ohos-plugin';
import { spawnSync } from 'child_process';
import * as path from 'path';

/** Builds libzeroplay.so into entry/libs, from where hvigor packs it as a prebuilt library. */
const cargo: HvigorPlugin = {
  pluginId: 'zeroplay-cargo',
  apply(node: HvigorNode): void {
    node.registerTask({
      name: 'buildRust',
      run: (): void => {
        const script = path.resolve(node.getNodePath(), '..', 'tools', 'build-library.mjs');
        // hvigor's daemon has no terminal, so the build's messages must come as the task's own error.
        const built = spawnSync(process.execPath, [script], { encoding: 'utf8', maxBuffer: Infinity });
        const messages = `${built.stderr ?? built.error}`.trim();
        if (built.status !== 0) {
          throw new Error(`The Rust library was not built.\n${messages}`);
        }
        console.log(messages);
      },
      postDependencies: ['default@ProcessLibs'],
    });
  },
};

export default { system: hapTasks, plugins: [cargo] };
