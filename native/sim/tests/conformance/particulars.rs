//! What only some kinds have, and that the simulator notices when their rules are broken.

use std::sync::Arc;
use std::time::Duration;

use ash::vk::{self, ImageLayout, ImageUsageFlags as Usage};
use zeroplay_import::{Access, COLOUR_RANGE, Context, Device, Error, Exported, Result, android, d3d11, ohos, sync};
use zeroplay_sim::{Fault, ForeignBuffer};

use crate::producers::{EXTENT, Imported, Kind, Owner, PIXELS, Producer};
use crate::rig::{self, Rig};
use crate::{ANDROID, Case, DMA_BUF, HOST, KHR, NV, OHOS, OPAQUE_FD, QNX, sample};

const RGBA: vk::Format = vk::Format::R8G8B8A8_UNORM;
const EXPORTERS: [Case; 3] = [OHOS, Case { profile: Some("old-driver"), ..OHOS }, ANDROID];

fn export(case: Case, device: &Device, format: vk::Format) -> Result<Exported> {
    match case.kind {
        Kind::Android => android::export(device, format, EXTENT, Usage::TRANSFER_DST),
        _ => ohos::Importer::new(zeroplay_ohos::api_level()).export(device, format, EXTENT, Usage::TRANSFER_DST),
    }
}

#[test]
fn an_export_shares_its_memory_both_ways_and_either_side_can_go_first() {
    for (case, buffer_goes_first) in EXPORTERS.into_iter().flat_map(|case| [(case, true), (case, false)]) {
        case.run(|rig| {
            let gpu = rig.gpu(case.extensions);
            let Exported { image, buffer, .. } = export(case, &(Arc::clone(&gpu) as _), RGBA).unwrap();
            let (buffer, cleared) = (
                ForeignBuffer::adopt(buffer).unwrap(),
                Access(vk::PipelineStageFlags::TRANSFER, vk::AccessFlags::TRANSFER_WRITE, ImageLayout::GENERAL),
            );
            let first = [vk::ImageMemoryBarrier::default()
                .image(image.handle())
                .subresource_range(COLOUR_RANGE)
                .dst_access_mask(cleared.1)
                .new_layout(cleared.2)];
            let orange = vk::ClearColorValue { float32: [1.0, 0.2, 0.0, 1.0] };
            // SAFETY: the validation layers check the commands.
            unsafe {
                let record = |commands| {
                    gpu.raw().cmd_pipeline_barrier(
                        commands,
                        cleared.0,
                        cleared.0,
                        Default::default(),
                        &[],
                        &[],
                        &first,
                    );
                    gpu.raw().cmd_clear_color_image(commands, image.handle(), cleared.2, &orange, &[COLOUR_RANGE]);
                    image.release_after(commands, cleared);
                };
                gpu.run(record, |info| gpu.submit(info)).unwrap();
            }
            buffer.with_bytes(|bytes| {
                assert!(bytes == [255, 51, 0, 255].repeat(PIXELS));
                bytes.fill(77);
            });
            let buffer = (!buffer_goes_first).then_some(buffer);
            assert!(sample(&gpu, &Imported::Image(image)).unwrap() == [[77; 4]; PIXELS]);
            buffer.iter().for_each(|buffer| buffer.with_bytes(|bytes| assert_eq!(bytes[0], 77)));
        });
    }
}

#[test]
fn an_export_that_fails_at_any_step_leaves_nothing() {
    for (case, last) in [(OHOS, "vkGetMemoryNativeBufferOHOS"), (ANDROID, "vkGetMemoryAndroidHardwareBufferANDROID")] {
        case.run(|rig| {
            let gpu = rig.gpu(case.extensions);
            assert!(matches!(export(case, &(Arc::clone(&gpu) as _), vk::Format::R32_SFLOAT), Err(Error::Unsupported(why)) if why.contains("cannot export")));
            rig.simulator.inject(Fault { call: last.to_owned(), code: -1, after: 0, times: None });
            for call in ["vkCreateImage", "vkAllocateMemory", "vkBindImageMemory", last] {
                assert!(matches!(export(case, &rig::failing(&gpu, call), RGBA), Err(Error::Call { .. })), "{call}");
                assert_eq!(rig.simulator.inspect().leaks, ["VkInstance", "VkDevice"]);
            }
        });
    }
}

/// What importing says after the description has been changed.
fn refusal(case: Case, spoil: impl FnOnce(&mut Producer)) -> String {
    let mut said = String::new();
    case.run(|rig| {
        let mut producer = case.producer(rig, false);
        spoil(&mut producer);
        said = producer
            .import(rig, &rig::failing(&rig.gpu(case.extensions), "screenBufferImport"))
            .err()
            .unwrap()
            .to_string();
    });
    said
}

#[test]
fn what_the_driver_cannot_do_is_refused_before_it_is_tried() {
    let implicit = Case { extensions: &DMA_BUF.extensions[..3], ..DMA_BUF };
    let other_driver = |producer: &mut Producer| {
        let Owner::Exporter(exporter) = &mut producer.owner else { panic!("not an exporter") };
        exporter.description.identity[1][0] ^= 1;
    };
    for (said, expected) in [
        (refusal(QNX, |_| ()), "lacks the feature screenBufferImport"),
        (refusal(OPAQUE_FD, other_driver), "is not the one that exported"),
        (refusal(HOST, |it| it.layout.planes[0].pitch += 64), "wants Plane"),
        (refusal(HOST, |it| it.layout.planes.truncate(1)), "has 1 planes"),
        (refusal(HOST, |it| it.layout.extent.height *= 8), "bytes of host memory"),
        (refusal(HOST, |it| it.layout.extent.width = 127), "is 127x64, which"),
        (refusal(HOST, |it| it.layout.extent.width = 0), "is empty"),
        (refusal(DMA_BUF, |it| it.layout.planes.truncate(1)), "has 1 planes, and modifier 0x0 has 2"),
        (refusal(DMA_BUF, |it| it.layout.extent.height *= 2), "its layout needs"),
        (refusal(DMA_BUF, |it| it.layout.extent.width = 1 << 14), "cannot import 16384x64"),
        (refusal(Case { kind: Kind::DmaBuf { modifier: 5 }, ..DMA_BUF }, |_| ()), "lacks modifier 0x5"),
        (
            refusal(Case { kind: Kind::DmaBuf { modifier: 5 }, ..implicit }, |_| ()),
            "lacks VK_EXT_image_drm_format_modifier",
        ),
        (refusal(implicit, |it| it.layout.planes[1].offset += 128), "wants Plane"),
        (refusal(Case { extensions: &KHR.extensions[..1], ..KHR }, |_| ()), "lacks VK_KHR_win32_keyed_mutex"),
    ] {
        assert!(said.contains(expected), "{said}");
    }
}

#[test]
fn khronos_comes_before_nvidia_and_nt_before_kmt() {
    let both = [d3d11::EXTENSIONS, d3d11::NV_EXTENSIONS].concat().leak();
    for (profile, questions) in [("{}", 1), (r#"{"nt_handles": false}"#, 2)] {
        let case = Case { extensions: both, profile: Some(profile), ..KHR };
        case.run(|rig| {
            case.producer(rig, true).import(rig, &(rig.gpu(both) as _)).unwrap();
            let calls = rig.simulator.calls();
            assert_eq!((calls[KHR.calls[0]], calls.get(NV.calls[0])), (questions, None));
        });
    }
}

#[test]
fn the_drivers_answer_to_a_mutex_that_is_still_held_is_passed_on() {
    for case in [KHR, NV] {
        case.run(|rig| {
            let gpu = rig.gpu(case.extensions);
            let imported = case.producer(rig, true).import(rig, &(Arc::clone(&gpu) as _)).unwrap();
            assert_eq!(
                sample(&gpu, &imported),
                Err(Error::Call { call: "vkQueueSubmit", result: vk::Result::TIMEOUT })
            );
        });
    }
}

#[test]
fn a_submit_waits_for_the_producers_fence_and_gives_one_back() {
    for case in [OHOS, ANDROID, QNX, DMA_BUF] {
        case.run(|rig| {
            let (gpu, producer) = (rig.gpu(&[case.extensions, &[sync::EXTENSION]].concat()), case.producer(rig, true));
            let device: Device = gpu.clone();
            let (Imported::Image(image), Owner::Foreign(buffer)) =
                (producer.import(rig, &device).unwrap(), &producer.owner)
            else {
                panic!("not a plain image")
            };
            let (sync_fds, mut consumed) = (sync::SyncFds::new(&device).unwrap().unwrap(), None);
            // The second round finds the semaphores free again.
            for byte in [40, 90] {
                // SAFETY: each submit is over before the next, and signals the export.
                let seen = unsafe {
                    gpu.sample(&image, EXTENT, |info| {
                        let (waits, signals) =
                            ([sync_fds.import(buffer.0.fill_later(byte).unwrap())?], [sync_fds.to_signal()]);
                        let stages = [vk::PipelineStageFlags::ALL_COMMANDS];
                        gpu.submit(
                            info.wait_semaphores(&waits).wait_dst_stage_mask(&stages).signal_semaphores(&signals),
                        )?;
                        sync_fds.export().map(|fence| consumed = fence)
                    })
                };
                assert!(seen.unwrap() == [[byte; 4]; PIXELS], "{case:?}");
                assert_eq!(sync::wait(consumed.take().unwrap(), Duration::from_secs(60)), Ok(()));
            }
        });
    }
}

fn assert_noticed(case: Case, words: &str, misuse: impl FnOnce(&Rig)) {
    let failed = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| case.run(misuse))).unwrap_err();
    let said = failed.downcast::<String>().unwrap();
    assert!(said.contains(words), "{said}");
}

#[test]
fn the_simulator_notices_a_broken_rule() {
    assert_noticed(KHR, "read without its keyed mutex", |rig| {
        let gpu = rig.gpu(KHR.extensions);
        let Ok(Imported::Texture(texture)) = KHR.producer(rig, true).import(rig, &(Arc::clone(&gpu) as _)) else {
            return;
        };
        // SAFETY: the simulator runs the commands all the same.
        unsafe { gpu.sample(&texture, EXTENT, |info| gpu.submit(info)) }.unwrap();
    });
    assert_noticed(QNX, "the last reference went while the buffer is imported", |rig| {
        let producer = QNX.producer(rig, false);
        let (imported, Owner::Foreign(foreign)) =
            (producer.import(rig, &(rig.gpu(QNX.extensions) as _)), &producer.owner)
        else {
            return;
        };
        drop((ForeignBuffer::adopt(foreign.0.as_ptr()), imported));
    });
    assert_noticed(DMA_BUF, "the planes are not the buffer's", |rig| {
        let mut producer = DMA_BUF.producer(rig, false);
        producer.layout.planes[1].pitch *= 2;
        drop(producer.import(rig, &(rig.gpu(DMA_BUF.extensions) as _)));
    });
}
