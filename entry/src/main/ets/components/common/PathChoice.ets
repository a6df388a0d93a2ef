import { RenderPath } from 'libzeroplay.so';
import { pathName, pathPurpose } from './Labels';
import { MenuRow } from './OptionRows';

const PATHS: RenderPath[] = ['vulkan', 'gl', 'direct'];

/** The three paths, each with what it is for. */
@Component
export struct PathChoice {
  @Prop chosen: RenderPath;
  choose: (path: RenderPath) => void = () => {};

  build() {
    Column() {
      ForEach(PATHS, (path: RenderPath) => {
        MenuRow({ label: pathName(path), detail: pathPurpose(path), isChosen: this.chosen === path, action: () => this.choose(path) })
      }, (path: RenderPath) => path)
    }
    .width('100%')
  }
}
