//! One suite for every kind of buffer that zeroplay-import takes, on the real driver where it can be.

#[path = "../../../import/examples/host/gpu.rs"]
mod gpu;
mod particulars;
mod producers;
mod rig;

use std::ffi::CStr;
use std::sync::Arc;
use std::time::Duration;

use ash::vk;
use zeroplay_import::{Device, Error, Result, android, d3d11, dma_buf, host, ohos, opaque_fd, qnx};
use zeroplay_sim::{Fault, ForeignBuffer, Profile};

use crate::gpu::Gpu;
use crate::producers::{EXTENT, Imported, KEYS, Kind, Producer};
use crate::rig::{Rig, open_fds};

#[derive(Clone, Copy, Debug)]
struct Case {
    kind: Kind,
    extensions: &'static [&'static CStr],
    /// `None` for the real driver.
    profile: Option<&'static str>,
    /// The commands of its own that an import calls.
    calls: &'static [&'static str],
}

const ASK: &str = "vkGetPhysicalDeviceImageFormatProperties2";
const MUTEX: Kind = Kind::D3d11 { has_mutex: true };
const OHOS: Case = Case {
    kind: Kind::Ohos,
    extensions: ohos::EXTENSIONS,
    profile: Some("{}"),
    calls: &["vkGetNativeBufferPropertiesOHOS"],
};
const ANDROID: Case = Case {
    kind: Kind::Android,
    extensions: android::EXTENSIONS,
    calls: &["vkGetAndroidHardwareBufferPropertiesANDROID"],
    ..OHOS
};
const QNX: Case =
    Case { kind: Kind::Qnx, extensions: qnx::EXTENSIONS, calls: &["vkGetScreenBufferPropertiesQNX"], ..OHOS };
const KHR: Case =
    Case { kind: MUTEX, extensions: d3d11::EXTENSIONS, calls: &[ASK, "vkGetMemoryWin32HandlePropertiesKHR"], ..OHOS };
const NV: Case = Case {
    kind: MUTEX,
    extensions: d3d11::NV_EXTENSIONS,
    calls: &["vkGetPhysicalDeviceExternalImageFormatPropertiesNV"],
    ..OHOS
};
const DMA_BUF: Case = Case {
    kind: Kind::DmaBuf { modifier: dma_buf::LINEAR },
    extensions: dma_buf::EXTENSIONS,
    calls: &[ASK, "vkGetMemoryFdPropertiesKHR"],
    ..OHOS
};
const HOST: Case = Case { kind: Kind::Host, extensions: host::EXTENSIONS, profile: None, calls: &[] };
const OPAQUE_FD: Case = Case { kind: Kind::OpaqueFd, extensions: opaque_fd::EXTENSIONS, ..HOST };
const CASES: [Case; 17] = [
    HOST,
    OPAQUE_FD,
    Case { profile: None, calls: &[], ..DMA_BUF },
    OHOS,
    Case { profile: Some(r#"{"api_level": 20, "external_formats": false}"#), ..OHOS },
    ANDROID,
    Case { profile: Some(r#"{"external_formats": false}"#), ..ANDROID },
    QNX,
    Case { profile: Some(r#"{"external_formats": false}"#), ..QNX },
    KHR,
    Case { profile: Some(r#"{"nt_handles": false}"#), ..KHR },
    Case { kind: Kind::D3d11 { has_mutex: false }, extensions: &[d3d11::EXTENSIONS[0]], ..KHR },
    NV,
    Case { profile: Some(r#"{"nt_handles": false, "dedicated_only": false}"#), ..NV },
    DMA_BUF,
    Case { kind: Kind::DmaBuf { modifier: ForeignBuffer::VENDOR_MODIFIER }, ..DMA_BUF },
    Case { extensions: dma_buf::EXTENSIONS.split_at(3).0, ..DMA_BUF },
];

impl Case {
    fn run(self, test: impl FnOnce(&Rig)) {
        let mut profile = self.profile.map(|json| Profile::load(json).unwrap());
        let names = self.extensions.iter().map(|name| name.to_str().unwrap().to_owned());
        profile.iter_mut().for_each(|profile| profile.foreign_extensions = names.clone().collect());
        Rig::run(&format!("{self:?}"), profile, test);
    }

    fn producer(self, rig: &Rig, is_rgba: bool) -> Producer {
        Producer::new(rig, self.kind, self.profile.is_some(), is_rgba)
    }
}

fn for_each_case(test: impl Fn(Case, &Rig, bool)) {
    CASES
        .into_iter()
        .for_each(|case| case.run(|rig| [true, false].into_iter().for_each(|is_rgba| test(case, rig, is_rgba))));
}

fn sample(gpu: &Arc<Gpu>, imported: &Imported) -> Result<Vec<[u8; 4]>> {
    // SAFETY: the image is of this GPU, which one thread uses.
    unsafe {
        match imported {
            Imported::Image(image) => gpu.sample(image, EXTENT, |info| gpu.submit(info)),
            Imported::Texture(texture) => gpu.sample(texture, EXTENT, |info| {
                let turn = d3d11::Turn {
                    texture,
                    acquire_key: KEYS[0],
                    release_key: KEYS[1],
                    timeout: Duration::from_secs(1),
                };
                d3d11::submit(&(Arc::clone(gpu) as Device), gpu.queue, info, vk::Fence::null(), &[turn])
            }),
        }
    }
}

#[test]
fn an_import_shows_its_buffer_and_every_later_change_to_it() {
    for_each_case(|case, rig, is_rgba| {
        let (gpu, producer) = (rig.gpu(case.extensions), case.producer(rig, is_rgba));
        let imported = producer.import(rig, &(Arc::clone(&gpu) as _)).unwrap();
        for seed in [0x11, 0xc4] {
            assert!(producer.paint(seed) == sample(&gpu, &imported).unwrap(), "{case:?}");
        }
    });
}

#[test]
fn the_buffer_the_import_and_the_device_can_go_in_any_order() {
    for_each_case(|case, rig, is_rgba| {
        for order in ["bid", "bdi", "ibd", "idb", "dbi", "dib"] {
            let (fds, gpu, producer) = (open_fds(), rig.gpu(case.extensions), case.producer(rig, is_rgba));
            let (expected, weak, imported) =
                (producer.paint(3), Arc::downgrade(&gpu), producer.import(rig, &(Arc::clone(&gpu) as _)).unwrap());
            let (mut producer, mut imported, mut gpu) = (Some(producer), Some(imported), Some(gpu));
            for letter in order.chars() {
                match letter {
                    'b' => producer = None,
                    'd' => gpu = None,
                    _ => assert!(
                        sample(&weak.upgrade().unwrap(), &imported.take().unwrap()).unwrap() == expected,
                        "{case:?} {order}"
                    ),
                }
            }
            drop((producer, gpu));
            assert_eq!((weak.strong_count(), open_fds()), (0, fds), "{case:?} {order}");
        }
    });
}

#[test]
fn a_failure_at_any_step_is_named_leaves_nothing_and_can_be_tried_again() {
    for_each_case(|case, rig, is_rgba| {
        let (gpu, producer) = (rig.gpu(case.extensions), case.producer(rig, is_rgba));
        let held = || (open_fds(), Arc::strong_count(&gpu), rig.simulator.inspect().leaks);
        let before = held();
        for &call in ["vkCreateImage", "vkAllocateMemory", "vkBindImageMemory"].iter().chain(case.calls) {
            let code = vk::Result::ERROR_OUT_OF_HOST_MEMORY;
            if case.calls.contains(&call) {
                rig.simulator.inject(Fault { call: call.to_owned(), code: code.as_raw(), after: 0, times: None });
            }
            let error = producer.import(rig, &rig::failing(&gpu, call)).err();
            rig.simulator.clear_faults();
            assert!(matches!(error, Some(Error::Call { result, .. }) if result == code), "{case:?} {call}: {error:?}");
            assert_eq!(held(), before, "{case:?} {call}");
        }
        let imported = producer.import(rig, &(Arc::clone(&gpu) as _)).unwrap();
        assert!(producer.paint(5) == sample(&gpu, &imported).unwrap(), "{case:?}");
    });
}

#[test]
fn a_missing_extension_is_named() {
    for_each_case(|case, rig, is_rgba| {
        let error = case.producer(rig, is_rgba).import(rig, &(rig.gpu(&[]) as _)).err();
        assert!(matches!(&error, Some(Error::Unsupported(why)) if why.starts_with("lacks VK_")), "{case:?}: {error:?}");
    });
}
