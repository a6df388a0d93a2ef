import { SurfaceLink } from '../../model/SurfaceLink';
import { offerForFloating } from '../../system/SystemFloatingWindow';

/** These callbacks fire only because the XComponent has no `libraryname`. */
class SurfaceController extends XComponentController {
  link: SurfaceLink | undefined = undefined;

  onSurfaceCreated(surfaceId: string): void {
    this.onSurfaceChanged(surfaceId, this.getXComponentSurfaceRect());
  }

  onSurfaceChanged(surfaceId: string, rect: SurfaceRect): void {
    this.link?.changed(surfaceId, rect.surfaceWidth, rect.surfaceHeight);
  }

  onSurfaceDestroyed(surfaceId: string): void {
    this.link?.destroyed(surfaceId);
  }
}

@Component
export struct VideoSurface {
  link: SurfaceLink | undefined = undefined;
  private controller: SurfaceController = new SurfaceController();

  aboutToAppear(): void {
    this.controller.link = this.link;
    offerForFloating(this.controller);
  }

  build() {
    XComponent({ type: XComponentType.SURFACE, controller: this.controller })
      .width('100%')
      .height('100%')
      .hdrBrightness(1)
  }
}
