import { BuilderNode, FrameNode, NodeController, UIContext } from '@kit.ArkUI';
import { Extent } from '../../model/Layout';
import { Watches } from '../../model/Observable';
import { SubtitleLayerModel, SubtitleLayerView } from '../../model/SubtitleLayerModel';
import { smallestTextInSmallWindow } from '../../model/SubtitleLayout';
import { app } from '../../system/App';
import { CueLayer } from './CueLayer';
import { SubtitleSurface } from './SubtitleSurface';

@Component
struct SmallWindowSubtitles {
  private model: SubtitleLayerModel = app().player!.subtitleLayer;
  @State view: SubtitleLayerView = this.model.view;
  @State room: Extent = { width: 0, height: 0 };
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model, (view: SubtitleLayerView) => {
      this.view = view;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  build() {
    Stack() {
      if (this.view.surfacePlace === 'smallWindow') {
        SubtitleSurface({ listener: this.model.surface.listenerFor('smallWindow') })
      } else if (this.view.textPlace === 'smallWindow') {
        CueLayer({ groups: this.view.cueGroups, picture: this.room, roomHeight: this.room.height, covered: 0, smallest: smallestTextInSmallWindow(this.room) })
      }
    }
    .width('100%')
    .height('100%')
    .onSizeChange((_: SizeOptions, now: SizeOptions) => {
      this.room = { width: now.width as number, height: now.height as number };
    })
  }
}

@Builder
function smallWindowSubtitles() {
  SmallWindowSubtitles()
}

/** Picture in picture takes only the video's surface from the page, and lays this over it. */
export class SmallWindowOverlay extends NodeController {
  private node: BuilderNode<[]> | undefined = undefined;

  /** Each small window has a context of its own, and so gets a new node. */
  makeNode(context: UIContext): FrameNode | null {
    this.aboutToDisappear();
    if (app().player === undefined) {
      return null;
    }
    this.node = new BuilderNode<[]>(context);
    this.node.build(wrapBuilder<[]>(smallWindowSubtitles));
    return this.node.getFrameNode();
  }

  aboutToDisappear(): void {
    this.node?.dispose();
    this.node = undefined;
  }
}
