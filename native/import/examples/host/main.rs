//! Imports an NV12 picture from this process's memory, and shows that the GPU sees a later change to it.
//!
//! `cargo run -p zeroplay-import --example host`

mod gpu;

use std::cell::UnsafeCell;
use std::ptr::NonNull;
use std::sync::Arc;

use ash::vk;
use zeroplay_import::{Device, Layout, Plane, host};

use crate::gpu::Gpu;

const SIDE: usize = 256;

/// Luma, and then Cb and Cr by turns. A driver imports whole pages.
#[repr(C, align(16384))]
struct Picture(UnsafeCell<[u8; SIDE * SIDE * 3 / 2]>);

// SAFETY: it is written only while the GPU is idle, and by one thread.
unsafe impl Sync for Picture {}

// SAFETY: the import keeps the `Arc`, so the bytes stay where they are.
unsafe impl host::Memory for Picture {
    fn bytes(&self) -> NonNull<[u8]> {
        NonNull::slice_from_raw_parts(NonNull::from(&self.0).cast(), size_of::<Self>())
    }
}

fn show(instance: &ash::Instance) -> zeroplay_import::Result<()> {
    // SAFETY: `main` keeps the instance for longer than this function runs.
    let gpu = unsafe { Gpu::open(instance, host::EXTENSIONS) }?;
    let device: Device = gpu.clone();
    let picture = Arc::new(Picture(UnsafeCell::new([128; _])));
    let layout = Layout {
        format: vk::Format::G8_B8R8_2PLANE_420_UNORM,
        extent: vk::Extent2D { width: SIDE as u32, height: SIDE as u32 },
        planes: vec![Plane { offset: 0, pitch: SIDE }, Plane { offset: SIDE * SIDE, pitch: SIDE }],
    };
    let image = host::import(&device, Arc::clone(&picture), &layout)?;

    for luma in [16, 235] {
        // SAFETY: the GPU is idle, since `sample` waits for it.
        let bytes = unsafe { &mut *picture.0.get() };
        bytes[..SIDE * SIDE].fill(luma);
        // SAFETY: the image is of this device, and nothing else uses the queue.
        let [cr, y, cb, _] = unsafe { gpu.sample(&image, layout.extent, |info| gpu.submit(info)) }?[0];
        println!("wrote Y = {luma}, and the GPU sampled Y = {y}, Cb = {cb}, Cr = {cr}");
        assert_eq!([y, cb, cr], [luma, 128, 128]);
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_1);
    // SAFETY: the loader outlives the instance, and the instance all that `show` makes.
    unsafe {
        let entry = ash::Entry::load()?;
        let instance =
            entry.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)?;
        let shown = show(&instance);
        instance.destroy_instance(None);
        Ok(shown?)
    }
}

#[test]
fn it_runs() {
    main().unwrap();
}
