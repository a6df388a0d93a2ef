import { Failure } from 'libzeroplay.so';
import { Login } from '../../model/Ports';
import { app } from '../../system/App';
import { Caption } from './OptionRows';
import { Pill } from './Pill';

/** A user's name and a password, and the button that sends them. */
@Component
export struct LoginForm {
  @Prop label: Resource;
  submit: (login: Login) => void = () => {};
  private user: string = '';
  private password: string = '';

  private send(): void {
    this.submit({ user: this.user.trim(), password: this.password });
  }

  build() {
    Column({ space: 8 }) {
      TextInput({ placeholder: $r('app.string.user_name') })
        .type(InputType.USER_NAME)
        .maxLength(100)
        .accessibilityText($r('app.string.user_name'))
        .onChange((text: string) => {
          this.user = text;
        })
      TextInput({ placeholder: $r('app.string.password') })
        .type(InputType.Password)
        .maxLength(200)
        .accessibilityText($r('app.string.password'))
        .onChange((text: string) => {
          this.password = text;
        })
        .onSubmit(() => this.send())
      Pill({ label: this.label, isChosen: true, action: () => this.send() })
    }
    .width('100%')
    .alignItems(HorizontalAlign.Start)
  }
}

/** Asks for what a server's refusal calls for: a login, or trust in its certificate. For any other failure it is empty. */
@Component
export struct AccessPrompt {
  @Prop failure: Failure | undefined;
  @Prop url: string;
  retry: () => void = () => {};

  private logIn(login: Login): void {
    app().servers.offer(this.url, login);
    this.retry();
  }

  private trust(): void {
    if (this.failure?.untrusted !== undefined) {
      app().servers.setTrusted(this.failure.untrusted, true);
      this.retry();
    }
  }

  build() {
    Column({ space: 8 }) {
      if (this.failure?.needsLogin === true) {
        Caption({ text: $r('app.string.login_for', app().servers.originOf(this.url)) })
        LoginForm({ label: $r('app.string.log_in'), submit: (login: Login) => this.logIn(login) })
      } else if (this.failure?.untrusted !== undefined) {
        Caption({ text: $r('app.string.trust_detail', this.failure.untrusted.host) })
        Text(this.failure.untrusted.fingerprint.replace(/:/g, ' ')).fontSize(13).fontColor($r('app.color.text'))
        Pill({ label: $r('app.string.trust'), action: () => this.trust() })
      }
    }
    .width('100%')
    .alignItems(HorizontalAlign.Start)
  }
}
