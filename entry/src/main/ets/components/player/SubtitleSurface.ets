import { SurfaceListener } from '../../model/SurfaceLink';
import { SurfaceController } from './SurfaceController';

/** What the player draws subtitles on, where the decoder has the video's surface to itself. */
@Component
export struct SubtitleSurface {
  listener: SurfaceListener | undefined = undefined;
  private controller: SurfaceController = new SurfaceController();

  aboutToAppear(): void {
    this.controller.listener = this.listener;
  }

  build() {
    // Without a background of its own, a surface has an opaque black one.
    XComponent({ type: XComponentType.SURFACE, controller: this.controller })
      .width('100%')
      .height('100%')
      .backgroundColor(Color.Transparent)
  }
}
