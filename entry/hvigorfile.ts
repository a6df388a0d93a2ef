import type { HvigorNode, HvigorPlugin } from '@ohos/hvigor';
import { hapTasks } from '@ohos/hvigor-ohos-plugin';
import { execFileSync } from 'child_process';
import * as path from 'path';

/** Builds libzeroplay.so into entry/libs, from where hvigor packs it as a prebuilt library. */
const cargo: HvigorPlugin = {
  pluginId: 'zeroplay-cargo',
  apply(node: HvigorNode): void {
    node.registerTask({
      name: 'buildRust',
      run: (): void => {
        const script = path.resolve(node.getNodePath(), '..', 'tools', 'build-library.mjs');
        execFileSync(process.execPath, [script], { stdio: 'inherit' });
      },
      postDependencies: ['default@ProcessLibs'],
    });
  },
};

export default { system: hapTasks, plugins: [cargo] };
