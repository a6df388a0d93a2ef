import { SurfaceLink } from '../../model/SurfaceLink';
import { offerForFloating } from '../../system/SystemFloatingWindow';
import { SurfaceController } from './SurfaceController';

@Component
export struct VideoSurface {
  link: SurfaceLink | undefined = undefined;
  private controller: SurfaceController = new SurfaceController();

  aboutToAppear(): void {
    this.controller.listener = this.link;
    offerForFloating(this.controller);
  }

  build() {
    XComponent({ type: XComponentType.SURFACE, controller: this.controller })
      .width('100%')
      .height('100%')
      .hdrBrightness(1)
  }
}
