import { SurfaceListener } from '../../model/SurfaceLink';

/** These callbacks fire only because the XComponent has no `libraryname`. */
export class SurfaceController extends XComponentController {
  listener: SurfaceListener | undefined = undefined;

  onSurfaceCreated(surfaceId: string): void {
    this.onSurfaceChanged(surfaceId, this.getXComponentSurfaceRect());
  }

  onSurfaceChanged(surfaceId: string, rect: SurfaceRect): void {
    this.listener?.changed(surfaceId, rect.surfaceWidth, rect.surfaceHeight);
  }

  onSurfaceDestroyed(surfaceId: string): void {
    this.listener?.destroyed(surfaceId);
  }
}
