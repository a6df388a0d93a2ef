//! Zero-copy, proven: a buffer that changes after its import shows the change in the next draw.

use std::sync::Arc;

use zeroplay_core::Source;
use zeroplay_core::geometry::Size;
use zeroplay_core::platform::{Platform, RenderPath};
use zeroplay_core::signal::{Stop, Waker};
use zeroplay_core::stats::Counters;
use zeroplay_desktop::timer::RefreshPeriod;
use zeroplay_ohos::OpenHarmony;
use zeroplay_render::Options;
use zeroplay_sim::{Device, Profile, Report, XComponent};
use zeroplay_testkit::{LOSSLESS, Picture, Raw, Studio};

const PATHS: [RenderPath; 2] = [RenderPath::Vulkan, RenderPath::Gl];
/// In every plane, this is a neutral grey.
const GREY_BYTE: u8 = 128;
const GREY_LEVEL: f64 = (128.0 - 16.0) * 255.0 / 219.0;

fn validated() -> Options {
    let mut options = Options::default();
    options.validation = Some(Arc::default());
    options
}

fn prove<P: Platform>(platform: &P, path: RenderPath, window: &P::Window, overwrite: impl Fn(&P::Buffer)) {
    let studio = Studio::default();
    studio.paint("white.mp4", Raw::STILL, LOSSLESS, |_, _, _| [235, 128, 128]);
    let (counters, stop, (waker, wakes)) = (Arc::<Counters>::default(), Stop::default(), Waker::new());
    let (mut demuxer, _) = platform.demuxer(Source::open(&studio.path("white.mp4")).unwrap(), None).unwrap();
    let (decoder, mut frames) = platform.decoder(&demuxer.select_video(0).unwrap(), waker, &counters).unwrap();
    decoder.feed(&demuxer.read().unwrap().unwrap(), &stop).unwrap();
    decoder.finish(&stop).unwrap();
    decoder.next_picture(&stop).unwrap().unwrap().render(None).unwrap();
    wakes.recv().unwrap();
    let mut frame = loop {
        match frames.acquire().unwrap() {
            Some(frame) => break frame,
            None => assert!(frames.awaits_pixels()),
        }
    };

    let mut renderer = platform.renderer(path, window, &counters).unwrap();
    for level in [255.0, GREY_LEVEL] {
        let image = renderer.snapshot(&mut frame).unwrap();
        Picture::new(image.size.width, image.size.height, &image.rgba)
            .assert_matches(1.0, path.name(), |_, _| Some([level; 3]));
        overwrite(&frame.buffer);
    }
    assert_eq!((counters.imports.get(), counters.bytes_copied.get()), (1, 0));
}

#[test]
fn the_desktop_samples_the_memory_that_ffmpeg_decoded_into() {
    let options = validated();
    let desktop = zeroplay_desktop::Desktop::new(RefreshPeriod::of_hertz(60.0), Default::default(), options.clone());
    for path in PATHS {
        prove(&desktop, path, &zeroplay_desktop::Window::Headless, |buffer| {
            // SAFETY: the decoder and the GPU have both finished with the buffer.
            unsafe { buffer.memory().bytes().as_mut() }.fill(GREY_BYTE);
        });
    }
    assert_eq!(options.validation.unwrap().get(), 0);
}

#[test]
fn a_device_samples_the_decoders_native_buffer() {
    for (profile, path) in ["api20", "api23"].into_iter().flat_map(|profile| PATHS.map(|path| (profile, path))) {
        let (device, options) = (Device::boot(Profile::load(profile).unwrap()), validated());
        let component = XComponent::new(Size::new(16, 16), None);
        let window = zeroplay_ohos::Window::from_surface_id(component.surface_id()).unwrap();
        prove(&OpenHarmony::new(options.clone()), path, &window, |_| device.overwrite_buffers(GREY_BYTE));
        drop((window, component));
        assert_eq!((device.shut_down(), options.validation.unwrap().get()), (Report::default(), 0));
    }
}
