//! Which device is simulated, and what goes wrong on it.

use std::net::SocketAddr;
use std::path::PathBuf;

use serde::Deserialize;

/// The default is API 23, with a decoder for any 4:2:0 stream that FFmpeg can decode.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Profile {
    pub api_level: i32,
    /// The level whose handle-type bit the Vulkan driver takes, if not the system's.
    pub driver_api_level: Option<i32>,
    /// FFmpeg's names for the codecs that have a decoder; `None` for all.
    pub decoders: Option<Vec<String>>,
    /// Which of `opus` and `ac3` the vendor has added a decoder for, whatever the API level.
    pub vendor_audio_decoders: Vec<String>,
    /// H.264 and HEVC go to a hardware decoder, which refuses a longer side at once and more bits at the first picture.
    pub hardware_side: u32,
    pub hardware_bits: u8,
    /// Whether those two have a software decoder as well.
    pub software_decoders: bool,
    /// Whether the vendor's HEVC parser is there. Without it, the demuxer leaves HEVC as the container stores it.
    pub hevc_parser: bool,
    /// Whether bad data makes a decoder fail. Otherwise it patches the picture up, and says nothing.
    pub fails_on_damage: bool,
    /// Whether a decoder, a surface and an audio renderer call back once more after they are destroyed.
    pub late_callbacks: bool,
    /// Buffers' sequence numbers wrap at this.
    pub sequence_modulus: u16,
    /// Those of a hardware decoder.
    pub output_buffers: usize,
    /// Whether a software decoder keeps to its four buffers, though the app asks for more.
    pub fixed_software_buffers: bool,
    /// How long a decoder's pixels trail its acquire fence; `None` for no fences.
    pub fence_delay_ms: Option<u64>,
    /// How long the old buffers stay in the queue once a size change can go ahead.
    pub reallocation_ms: u64,
    /// Whether buffers carry their own crop and colour space.
    pub buffer_metadata: bool,
    /// Whether the allocator is like those of the open-source boards, which tell no planes and give an app no 10-bit buffer.
    pub plain_allocator: bool,
    /// Whether only the buffers of key frames carry HDR's static metadata.
    pub sparse_hdr_metadata: bool,
    pub timestamps_in_nanoseconds: bool,
    /// The rates that the panel can switch between, in hertz. With none, it keeps the rate that it is given.
    pub refresh_rates: Vec<i32>,
    /// How far the display is turned at first, in quarters of a turn. The default is a phone that is held sideways.
    pub display_turns: u8,
    /// Whether the panel is an LTPO one, for which the compositor holds a picture for another time.
    pub ltpo: bool,
    /// From the write callback until the sound is heard, from 60 up. The position stays 0 for this long after a start.
    pub audio_delay_ms: u32,
    /// Whether the write callback takes 93 ms at a time, whatever the app has asked for.
    pub fixed_audio_callback: bool,
    /// How many loudspeakers the audio device has.
    pub output_channels: u32,
    pub vulkan: bool,
    /// Whether Vulkan reports decoder buffers as `VK_FORMAT_UNDEFINED`.
    pub external_formats: bool,
    pub linear_chroma: bool,
    pub gles: bool,
    /// Whether GL can sample a buffer's raw YCbCr, with `GL_EXT_YUV_target`.
    pub yuv_target: bool,
    /// Whether GL can draw to 16-bit floats.
    pub half_float_targets: bool,
    pub sync_fds: bool,
    pub hdr_display: bool,
    /// Whether the swapchain lists HDR10, as it does from OpenHarmony 7.0 whatever the display. It takes it either way.
    pub hdr_swapchain: bool,
    /// Whether EGL has `EGL_EXT_gl_colorspace_bt2020_pq`.
    pub pq_surfaces: bool,
    pub opencl: bool,
    /// Whether OpenCL imports dma-bufs.
    pub opencl_import: bool,
    /// Whether the system has Huawei's frame generation.
    pub frame_generation: bool,
    /// Other platforms' Vulkan device extensions that the driver offers too, for trying their imports.
    pub foreign_extensions: Vec<String>,
    /// Whether it imports Direct3D's NT handles, and not only KMT ones.
    pub nt_handles: bool,
    /// Whether it insists on dedicated memory where it may choose.
    pub dedicated_only: bool,
    /// Where the system's fonts are; `None` for all the host's. With an empty list, the system cannot tell.
    pub font_folders: Option<Vec<PathBuf>>,
    /// The proxy of the network's settings.
    pub http_proxy: Option<SocketAddr>,
    pub faults: Vec<Fault>,
}

impl Default for Profile {
    fn default() -> Self {
        Self {
            api_level: 23,
            driver_api_level: None,
            decoders: None,
            vendor_audio_decoders: Vec::new(),
            hardware_side: 8_192,
            hardware_bits: 12,
            software_decoders: true,
            hevc_parser: true,
            fails_on_damage: false,
            late_callbacks: false,
            sequence_modulus: u16::MAX,
            output_buffers: 8,
            fixed_software_buffers: false,
            fence_delay_ms: Some(2),
            reallocation_ms: 100,
            buffer_metadata: true,
            plain_allocator: false,
            sparse_hdr_metadata: false,
            timestamps_in_nanoseconds: false,
            refresh_rates: Vec::new(),
            display_turns: 1,
            ltpo: false,
            audio_delay_ms: 60,
            fixed_audio_callback: false,
            output_channels: 2,
            vulkan: true,
            external_formats: true,
            linear_chroma: true,
            gles: true,
            yuv_target: true,
            half_float_targets: true,
            sync_fds: true,
            hdr_display: false,
            hdr_swapchain: false,
            pq_surfaces: true,
            opencl: true,
            opencl_import: true,
            frame_generation: false,
            foreign_extensions: Vec::new(),
            nt_handles: true,
            dedicated_only: true,
            font_folders: None,
            http_proxy: None,
            faults: Vec::new(),
        }
    }
}

/// Makes a function return `code`, without doing its work.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fault {
    /// An NDK, Vulkan, EGL or OpenCL function that the simulator implements, or one of these steps inside it:
    ///
    /// - `OH_AVCodecOnError`: at a packet, the decoder fails with `code`.
    /// - `DecoderHang`: at a packet, the decoder stops and says nothing.
    /// - `AcquireFence`: a picture is never written, and its fence never signals.
    /// - `SurfaceDestroyed`: the display behind the window goes away in the middle of a present or a swap.
    /// - `SurfaceResized`: a resize overtakes a new swapchain, whose images come out half as large.
    /// - `OH_AudioRenderer_OnWriteData`: the output fails to ask for sound.
    /// - `OH_AudioRenderer_OnError`: at a request for sound, the output fails.
    /// - `FlushBuffer`: a rendered picture never reaches its surface.
    /// - `EarlyFrameListener`: a surface's listener is called before the buffer can be acquired, and not after.
    /// - `OH_OnFrameAvailable`: a buffer is queued, and the listener is not called.
    /// - `SlowDriverLoad`: making a Vulkan instance takes `code` milliseconds longer.
    /// - `SlowCompile`: so does making a graphics pipeline.
    /// - `ReadAudioSample`: the demuxer fails to read a sample of an audio track.
    /// - `QueueBuffer`: a present consumes its image, shows nothing, and returns `code`.
    /// - `OH_NativeVSync_FrameCallback`: a requested tick never comes.
    pub call: String,
    pub code: i32,
    /// How many calls succeed first.
    #[serde(default)]
    pub after: u32,
    /// How many calls fail; `None` for all the rest.
    #[serde(default)]
    pub times: Option<u32>,
}

impl Profile {
    /// Six of those in [`Self::built_in`], which lists them all.
    pub const BUILT_IN: [(&str, &str); 6] = [
        ("api23", include_str!("../profiles/api23.json")),
        ("api20", include_str!("../profiles/api20.json")),
        ("frugal", include_str!("../profiles/frugal.json")),
        ("huawei", include_str!("../profiles/huawei.json")),
        ("no-vulkan", include_str!("../profiles/no-vulkan.json")),
        ("old-driver", include_str!("../profiles/old-driver.json")),
    ];

    /// The name and the JSON of each built-in profile.
    pub fn built_in() -> impl Iterator<Item = (&'static str, &'static str)> {
        Self::BUILT_IN.into_iter().chain([("phone", include_str!("../profiles/phone.json"))])
    }

    /// From a built-in profile's name, a JSON object, or the path of a file that holds one.
    pub fn load(spec: &str) -> Result<Self, String> {
        let json = match Self::built_in().find(|(name, _)| *name == spec) {
            Some((_, json)) => json.to_owned(),
            None if spec.starts_with('{') => spec.to_owned(),
            None => {
                std::fs::read_to_string(spec).map_err(|error| format!("not a built-in profile, nor a file: {error}"))?
            }
        };
        serde_json::from_str(&json).map_err(|error| error.to_string())
    }
}
