import { fileIo } from '@kit.CoreFileKit';
import { MiniPlayer } from './MiniPlayer';

class Surface extends XComponentController {
  player: MiniPlayer | undefined = undefined;

  onSurfaceCreated(id: string): void {
    this.onSurfaceChanged(id, this.getXComponentSurfaceRect());
  }

  onSurfaceChanged(id: string, rect: SurfaceRect): void {
    this.player?.surfaceChanged(id, rect.surfaceWidth, rect.surfaceHeight).catch(() => {});
  }

  onSurfaceDestroyed(id: string): void {
    this.player?.surfaceDestroyed(id);
  }
}

@Component
export struct MiniPage {
  @Prop uri: string;
  @State error: string = '';
  @State generation: number = 0;
  private player: MiniPlayer = new MiniPlayer((message: string) => {
    this.error = message;
  }, () => {
    this.generation++;
  });

  aboutToAppear(): void {
    fileIo.open(this.uri).then((file: fileIo.File) => this.player.play(file.fd).finally(() => fileIo.close(file)))
      .catch((error: Error) => {
        this.error = error.message;
      });
  }

  aboutToDisappear(): void {
    this.player.close();
  }

  private newSurface(): Surface {
    const surface = new Surface();
    surface.player = this.player;
    return surface;
  }

  build() {
    Stack() {
      ForEach([this.generation], () => {
        XComponent({ type: XComponentType.SURFACE, controller: this.newSurface() })
      }, (generation: number) => `${generation}`)
      Text(this.error).fontColor(Color.White)
    }
  }
}
