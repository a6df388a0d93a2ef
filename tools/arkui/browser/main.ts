import type { Frame, SystemButton } from '../protocol.js';
import { audit } from './audit.js';
import { listen } from './input.js';
import { send } from './link.js';
import { mirror, nodes } from './mirror.js';
import { part, showSystem } from './system-ui.js';

const frames = new EventSource('frames');
const asFinger = part('as-finger') as HTMLInputElement;
let root = 0;

frames.onmessage = ({ data }): void => {
  const frame: Frame = JSON.parse(data);
  root = frame.root;
  showSystem(frame.system);
  mirror(frame, part('page'), part('small-page'));
};
frames.addEventListener('replaced', () => {
  frames.close();
  document.body.textContent = 'The app has been opened in another tab.';
});

// The address says how the page is used: `#bare` leaves out the system's buttons, and `#finger` starts with the mouse as one.
document.body.classList.toggle('bare', location.hash === '#bare');
asFinger.checked = location.hash === '#finger';
listen(part('page'), () => nodes.get(root), () => asFinger.checked);
for (const button of document.querySelectorAll<HTMLElement>('[data-button]')) {
  button.onclick = (): void => send({ kind: 'button', button: button.dataset.button as SystemButton });
}
Object.assign(window, { audit });
