//! The picture's settings and framing, as the keys and the script change them.

use zeroplay_core::picture::{Deinterlace, Framing, Scale};
use zeroplay_core::platform::RenderPath;

use super::Session;
use crate::Host;
use crate::picture_flags::AspectChoice;
use crate::script::Dial;

impl<H: Host> Session<'_, H> {
    /// `None` is the next one.
    pub(super) fn choose_scale(&mut self, scale: Option<Scale>) {
        self.picture.scale = scale.unwrap_or_else(|| after(&Scale::ALL, self.picture.scale));
        self.osd.say(format!("Scaling: {}", self.picture.scale.name()));
        self.send_picture();
    }

    pub(super) fn choose_deinterlace(&mut self, mode: Option<Deinterlace>) {
        self.picture.deinterlace = mode.unwrap_or_else(|| after(&Deinterlace::ALL, self.picture.deinterlace));
        self.osd.say(format!("Deinterlace: {}", self.picture.deinterlace.name()));
        self.send_picture();
    }

    pub(super) fn choose_aspect(&mut self, aspect: Option<AspectChoice>) {
        self.aspect = aspect.unwrap_or(self.aspect.next());
        self.osd.say(self.aspect.describe());
        self.send_framing();
    }

    pub(super) fn send_picture(&mut self) {
        self.picture.brightness = self.dials[Dial::Brightness as usize];
        self.picture.contrast = self.dials[Dial::Contrast as usize];
        self.picture.saturation = self.dials[Dial::Saturation as usize];
        self.settle(self.player.set_picture(self.picture));
    }

    pub(super) fn send_framing(&mut self) {
        let mut framing = Framing::default();
        (framing.aspect, framing.zoom) = (self.aspect.0, self.dials[Dial::Zoom as usize]);
        framing.pan = [Dial::PanX, Dial::PanY].map(|dial| self.dials[dial as usize]);
        self.settle(self.player.set_framing(framing));
        if self.player.stats().renderer == RenderPath::Direct {
            self.lay_out();
        }
    }
}

fn after<T: Copy + PartialEq>(all: &[T], current: T) -> T {
    let place = all.iter().position(|&choice| choice == current).unwrap_or_default();
    all[(place + 1) % all.len()]
}
