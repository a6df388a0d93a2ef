//! The real N-API module, linked with the simulator. It exports one thing more: `simulator`, by
//! which a test plays the part of ArkUI and of the viewer.

mod node;

use zeroplay as _;

#[napi_derive_ohos::napi]
pub mod simulator {
    use std::sync::Arc;
    use std::time::Duration;

    use napi_ohos::bindgen_prelude::{Float32Array, Uint8Array};
    use napi_ohos::{Error, Result};
    use parking_lot::Mutex;
    use zeroplay_core::geometry::Size;
    use zeroplay_sim::{AudioEvent, Profile, Speakers};

    #[napi]
    pub struct Device(Option<zeroplay_sim::Device>, Arc<Mutex<Vec<f32>>>);

    #[napi]
    impl Device {
        #[napi(constructor)]
        pub fn new(profile: String) -> Result<Self> {
            let device = zeroplay_sim::Device::boot(Profile::load(&profile).map_err(Error::from_reason)?);
            let (heard, mut speakers) = (Arc::<Mutex<Vec<f32>>>::default(), Speakers::default());
            let ear = Arc::clone(&heard);
            speakers.tap = Some(Arc::new(move |_, frames| ear.lock().extend(frames.iter().map(|frame| frame[0]))));
            device.set_speakers(speakers);
            Ok(Self(Some(device), heard))
        }

        /// The left channel since the last call.
        #[napi]
        pub fn take_sound(&self) -> Float32Array {
            std::mem::take(&mut *self.1.lock()).into()
        }

        #[napi]
        pub fn cause(&self, event: String) -> Result<()> {
            use AudioEvent::*;
            let known =
                [CallBegins, CallEnds, HeadphonesIn, HeadphonesOut].into_iter().find(|it| format!("{it:?}") == event);
            let event = known.ok_or_else(|| Error::from_reason("no such event"))?;
            self.0.iter().for_each(|device| device.cause(event));
            Ok(())
        }

        /// The misuses so far, and each object that is alive now as a leak.
        #[napi]
        pub fn findings(&self) -> Vec<String> {
            self.0.as_ref().map(|device| device.inspect().findings()).unwrap_or_default()
        }

        #[napi]
        pub fn take_log(&self) -> Vec<String> {
            zeroplay_sim::take_log()
        }

        #[napi]
        pub fn shut_down(&mut self) -> Vec<String> {
            self.0.take().map(|device| device.shut_down().findings()).unwrap_or_default()
        }
    }

    #[napi(object)]
    pub struct Screenshot {
        pub width: u32,
        pub height: u32,
        pub rgba: Uint8Array,
    }

    #[napi]
    pub struct Component(Option<zeroplay_sim::XComponent>);

    #[napi]
    impl Component {
        #[napi(constructor)]
        pub fn new(width: u32, height: u32) -> Self {
            Self(Some(zeroplay_sim::XComponent::new(Size::new(width, height), None)))
        }

        #[napi]
        pub fn surface_id(&self) -> Option<String> {
            self.0.as_ref().map(|component| component.surface_id().to_string())
        }

        #[napi]
        pub fn resize(&self, width: u32, height: u32) {
            self.0.iter().for_each(|component| component.resize(Size::new(width, height)));
        }

        #[napi]
        pub fn purge(&self) {
            self.0.iter().for_each(zeroplay_sim::XComponent::purge);
        }

        #[napi]
        pub fn picture(&self) -> Option<Screenshot> {
            let image = self.0.as_ref()?.picture(Duration::ZERO)?;
            Some(Screenshot { width: image.size.width, height: image.size.height, rgba: image.rgba.into() })
        }

        #[napi]
        pub fn pictures_shown(&self) -> f64 {
            self.0.as_ref().map_or(0, zeroplay_sim::XComponent::pictures_shown) as f64
        }

        /// In nits, if the picture is shown as HDR.
        #[napi]
        pub fn hdr_peak(&self) -> Option<f64> {
            self.0.as_ref()?.hdr_peak().map(f64::from)
        }

        #[napi]
        pub fn destroy(&mut self) {
            self.0 = None;
        }
    }
}
