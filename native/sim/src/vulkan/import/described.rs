//! The buffers that a driver describes for itself: OpenHarmony's, Android's and QNX's.

use std::ffi::c_void;

use ash::vk::{self, FormatFeatureFlags as Feature};
use zeroplay_core::geometry::Size;

use super::{Allocation, ExternalMemory, Kind, real_format, samples_of};
use crate::audit::{Checked, Misuse, given, hooks, misuse, require};
use crate::device::profile;
use crate::graphics::{Buffer, Samples, Shape, USAGE_HW_RENDER};
use crate::handles::{self, Handle};
use crate::vulkan::chain::{
    self, BufferFormatProperties, BufferProperties, ExternalFormat, GetBufferInfo, ImportInfo, Link,
};
use crate::vulkan::device::{self, Device};

const OHOS: Kind = Kind::Ohos { is_new: true };

/// Opaque numbers, unlike any `VkFormat` and different on each platform, so that code which confuses them fails.
fn external_format(kind: Kind, samples: Samples) -> u64 {
    let platform = [Kind::Android, Kind::Qnx].iter().position(|&it| it == kind).map_or(0, |at| at as u64 + 1);
    0x5a50_0000_0008 + 2 * samples as u64 + (platform << 16)
}

/// The real format behind a create info's `format` and chained external format.
///
/// # Safety
/// `next` must be null or a valid chain.
pub unsafe fn format_behind(image_kind: Option<Kind>, format: vk::Format, next: *const c_void) -> Checked<vk::Format> {
    // SAFETY: the caller vouches for the chain.
    let links = unsafe {
        [
            chain::find::<ExternalFormat>(next).map(|it| (OHOS, it.external_format)),
            chain::find_standard::<vk::ExternalFormatANDROID>(next).map(|it| (Kind::Android, it.external_format)),
            chain::find_standard::<vk::ExternalFormatQNX>(next).map(|it| (Kind::Qnx, it.external_format)),
        ]
    };
    let external = links.into_iter().flatten().find(|&(_, number)| number != 0);
    let known = external.and_then(|(link, number)| {
        let names = |&samples: &Samples| {
            [link, image_kind.unwrap_or(link)].map(|kind| external_format(kind, samples)) == [number; 2]
        };
        Samples::ALL.into_iter().find(names)
    });
    let is_secret = image_kind.is_some_and(Kind::is_described) && samples_of(format).is_some_and(is_secret);
    match (format, known) {
        (vk::Format::UNDEFINED, Some(samples)) => Ok(real_format(samples)),
        (vk::Format::UNDEFINED, None) => misuse("VK_FORMAT_UNDEFINED needs a buffer's external format"),
        _ if external.is_some() => misuse("an external format needs VK_FORMAT_UNDEFINED"),
        _ if is_secret => misuse("this driver's buffers have only an external format"),
        _ => Ok(format),
    }
}

fn is_secret(samples: Samples) -> bool {
    profile().external_formats && !samples.is_rgba()
}

pub fn features() -> Feature {
    // lavapipe has no midpoint siting to pass on.
    let always = Feature::SAMPLED_IMAGE | Feature::COSITED_CHROMA_SAMPLES;
    let linear = Feature::SAMPLED_IMAGE_FILTER_LINEAR | Feature::SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER;
    if profile().linear_chroma { always | linear } else { always }
}

pub fn driver_takes(kind: Kind) -> bool {
    let profile = profile();
    !matches!(kind, Kind::Ohos { is_new } if is_new != (profile.driver_api_level.unwrap_or(profile.api_level) >= 23))
}

/// # Safety
/// `info` must be valid.
pub(super) unsafe fn memory(device: &Device, info: &vk::MemoryAllocateInfo) -> Allocation {
    // SAFETY: the caller vouches for the chain.
    let (links, export) = unsafe {
        let links = [
            chain::find::<ImportInfo>(info.p_next).map(|it| (OHOS, it.buffer)),
            chain::find_standard::<vk::ImportAndroidHardwareBufferInfoANDROID>(info.p_next)
                .map(|it| (Kind::Android, Handle(it.buffer.addr()))),
            chain::find_standard::<vk::ImportScreenBufferInfoQNX>(info.p_next)
                .map(|it| (Kind::Qnx, Handle(it.buffer.addr()))),
        ];
        (links, chain::find_standard::<vk::ExportMemoryAllocateInfo>(info.p_next))
    };
    let import = links.into_iter().flatten().next();
    if import.is_none() && export.is_none() {
        return Ok(None);
    }
    // SAFETY: as above.
    let (image, facts) = unsafe { device.dedicated_to(info) }?;
    let buffer = match import {
        Some((kind, handle)) => {
            let buffer = handles::get::<Buffer>(handle)?;
            require(handles::references(handle) > 0, "the app holds no reference to the buffer")?;
            require(
                std::mem::discriminant(&kind) == std::mem::discriminant(&facts.kind),
                "the image is of another handle type",
            )?;
            require(kind != Kind::Qnx || device.imports_screen_buffers, "screenBufferImport is not enabled")?;
            require(
                !facts.is_drawn_to || buffer.state.lock().usage & USAGE_HW_RENDER != 0,
                "the buffer's usage does not allow drawing",
            )?;
            facts.require_fits(&buffer)?;
            require(
                info.allocation_size == buffer.memory.bytes().len() as u64,
                "not the buffer's size or memory type",
            )?;
            buffer
        }
        None => {
            let is_exportable = export.and_then(|it| Kind::of(it.handle_types)) == Some(facts.kind)
                && matches!(facts.kind, Kind::Ohos { .. } | Kind::Android);
            // SAFETY: the image is one of the app's.
            let needed = unsafe { device.real.get_image_memory_requirements(image) }.size;
            let size = if facts.kind == Kind::Android { 0 } else { needed };
            require(
                is_exportable && info.allocation_size == size,
                "an export needs the image's handle type, and its size, which for Android is 0",
            )?;
            let shape = Shape {
                size: Size::new(facts.extent.width, facts.extent.height),
                samples: given(samples_of(facts.formats.1))?,
            };
            Buffer::standing_alone(shape, USAGE_HW_RENDER).map_err(|error| Misuse(error.to_string()))?
        }
    };
    if !driver_takes(facts.kind) {
        // Trying the other bit is for a driver that is out of step with its system, and no other.
        require(profile().driver_api_level.is_some(), "the handle type is not this API level's")?;
        return Ok(Some(Err(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE)));
    }
    Ok(Some(Ok(ExternalMemory { kind: facts.kind, buffer, image: Some(image), is_exportable: import.is_none() })))
}

/// A buffer's size, its format as the driver admits to it, and its external format.
fn describe(device: vk::Device, kind: Kind, buffer: Handle) -> Checked<(u64, vk::Format, u64)> {
    device::of(device)?.require_enabled(kind.extensions())?;
    let buffer = handles::get::<Buffer>(buffer)?;
    let samples = buffer.shape.samples;
    let format = if is_secret(samples) { vk::Format::UNDEFINED } else { real_format(samples) };
    Ok((buffer.memory.bytes().len() as u64, format, external_format(kind, samples)))
}

/// Gives the app a reference to the buffer behind its memory.
fn export(device: vk::Device, kind: Kind, memory: vk::DeviceMemory, out: &mut Handle) -> Checked<vk::Result> {
    let device = device::of(device)?;
    let imports = device.imports.lock();
    let memory = imports.memory(memory)?;
    require(
        memory.is_exportable && memory.kind.extensions() == kind.extensions(),
        "the memory was not made for this export",
    )?;
    require(memory.image.and_then(|image| imports.buffer_of(image)).is_some(), "the image is not bound yet")?;
    *out = memory.buffer.handle();
    handles::retain::<Buffer>(*out).map(|()| vk::Result::SUCCESS)
}

hooks! {
    fn vkGetNativeBufferPropertiesOHOS(device: vk::Device, buffer: Handle, out: &mut BufferProperties) -> vk::Result {
        let (size, format, external) = describe(device, OHOS, buffer)?;
        require(out.s_type == BufferProperties::TYPE, "a wrong sType")?;
        (out.allocation_size, out.memory_type_bits) = (size, 1);
        // SAFETY: Vulkan requires a valid chain, and this one is for output.
        if let Some(out) = unsafe { chain::locate::<BufferFormatProperties>(out.p_next).as_mut() } {
            (out.format, out.external_format, out.features, out.components) = (format, external, features(), Default::default());
            // A driver knows nothing of the stream, so its suggestions are as often wrong as right.
            (out.model, out.range) = (vk::SamplerYcbcrModelConversion::YCBCR_601, vk::SamplerYcbcrRange::ITU_FULL);
            out.chroma_offsets = [vk::ChromaLocation::COSITED_EVEN; 2];
        }
        Ok(vk::Result::SUCCESS)
    }

    fn vkGetAndroidHardwareBufferPropertiesANDROID(device: vk::Device, buffer: Handle, out: &mut vk::AndroidHardwareBufferPropertiesANDROID) -> vk::Result {
        let (size, format, external) = describe(device, Kind::Android, buffer)?;
        (out.allocation_size, out.memory_type_bits) = (size, 1);
        // SAFETY: as above.
        if let Some(out) = unsafe { chain::output::<vk::AndroidHardwareBufferFormatPropertiesANDROID>(out.p_next) } {
            (out.format, out.external_format, out.format_features) = (format, external, features());
        }
        Ok(vk::Result::SUCCESS)
    }

    fn vkGetScreenBufferPropertiesQNX(device: vk::Device, buffer: Handle, out: &mut vk::ScreenBufferPropertiesQNX) -> vk::Result {
        let (size, format, external) = describe(device, Kind::Qnx, buffer)?;
        (out.allocation_size, out.memory_type_bits) = (size, 1);
        // SAFETY: as above.
        if let Some(out) = unsafe { chain::output::<vk::ScreenBufferFormatPropertiesQNX>(out.p_next) } {
            (out.format, out.external_format, out.format_features) = (format, external, features());
        }
        Ok(vk::Result::SUCCESS)
    }

    fn vkGetMemoryNativeBufferOHOS(device: vk::Device, info: &GetBufferInfo, out: &mut Handle) -> vk::Result {
        require(info.s_type == GetBufferInfo::TYPE && info.p_next.is_null(), "a wrong sType or pNext")?;
        export(device, OHOS, info.memory, out)
    }

    fn vkGetMemoryAndroidHardwareBufferANDROID(device: vk::Device, info: &vk::MemoryGetAndroidHardwareBufferInfoANDROID, out: &mut Handle) -> vk::Result {
        export(device, Kind::Android, info.memory, out)
    }
}
