import { Certificate } from 'libzeroplay.so';
import { Watches } from '../../model/Observable';
import { ServersView } from '../../model/Servers';
import { app } from '../../system/App';
import { Caption, MenuRow } from '../common/OptionRows';

/** Takes back the stored passwords, and the certificates that the user has vouched for. */
@Component
export struct ServerAccess {
  @State hasForgotten: boolean = false;
  @State view: ServersView = app().servers.view;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(app().servers, (view: ServersView) => {
      this.view = view;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  private async forgetPasswords(): Promise<void> {
    await app().servers.forgetPasswords();
    this.hasForgotten = true;
  }

  build() {
    Column() {
      MenuRow({
        icon: $r('app.media.ic_server'),
        label: this.hasForgotten ? $r('app.string.passwords_forgotten') : $r('app.string.forget_passwords'),
        action: () => { this.forgetPasswords(); },
      })
      if (this.view.trusted.length > 0) {
        Caption({ text: $r('app.string.trusted_certificates') })
      }
      ForEach(this.view.trusted, (certificate: Certificate) => {
        MenuRow({
          icon: $r('app.media.ic_close'),
          label: $r('app.string.distrust', certificate.host),
          detail: certificate.fingerprint.replace(/:/g, ' '),
          action: () => app().servers.setTrusted(certificate, false),
        })
      }, (certificate: Certificate) => `${certificate.host} ${certificate.fingerprint}`)
    }
    .width('100%')
  }
}
