//! The plain objects that go to JavaScript.

use napi_derive_ohos::napi;
use napi_ohos::bindgen_prelude::Uint8Array;
use zeroplay_core::frame::Image;
use zeroplay_core::{Error, Event, Remedy, effects, stats, subtitle};

use crate::remote::Certificate;

#[napi(object)]
pub struct Failure {
    pub code: String,
    pub message: String,
    pub needs_login: Option<bool>,
    pub untrusted: Option<Certificate>,
    pub is_list: Option<bool>,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let untrusted = match error.remedy() {
            Some(Remedy::Trust(it)) => Some(Certificate { host: it.host.clone(), fingerprint: it.fingerprint.clone() }),
            _ => None,
        };
        let [needs_login, is_list] =
            [Remedy::LogIn, Remedy::ReadAsList].map(|it| (error.remedy() == Some(&it)).then_some(true));
        Self { code: error.kind().name().to_owned(), message: error.to_string(), needs_login, untrusted, is_list }
    }
}

#[napi(object)]
pub struct Picture {
    pub width: u32,
    pub height: u32,
    pub rgba: Uint8Array,
}

impl From<Image> for Picture {
    fn from(image: Image) -> Self {
        Self { width: image.size.width, height: image.size.height, rgba: image.rgba.into() }
    }
}

#[napi(object)]
pub struct TimeRange {
    pub start: f64,
    pub end: f64,
}

#[napi(object)]
pub struct TextRun {
    pub text: String,
    pub colour: String,
    pub is_bold: bool,
    pub is_italic: bool,
    pub size: f64,
}

#[napi(object)]
pub struct Cue {
    pub runs: Vec<TextRun>,
    pub anchor_x: f64,
    pub anchor_y: f64,
    pub x: Option<f64>,
    pub y: Option<f64>,
}

impl From<subtitle::Cue> for Cue {
    fn from(cue: subtitle::Cue) -> Self {
        let runs = cue.runs.into_iter().map(|(text, style)| {
            let subtitle::Style { colour, is_bold, is_italic, size, .. } = style;
            TextRun {
                text,
                colour: subtitle::SubtitleStyle::colour_name(colour),
                is_bold,
                is_italic,
                size: size.into(),
            }
        });
        let [anchor_x, anchor_y] = cue.place.anchor.map(f64::from);
        let [x, y] = [0, 1].map(|axis| cue.place.point.map(|point| point[axis].into()));
        Self { runs: runs.collect(), anchor_x, anchor_y, x, y }
    }
}

#[napi(object)]
#[derive(Default)]
pub struct PlayerEvent {
    #[napi(js_name = "type")]
    pub kind: String,
    pub state: Option<String>,
    pub width: Option<u32>,
    pub height: Option<u32>,
    pub path: Option<String>,
    pub smooth: Option<String>,
    pub track: Option<u32>,
    pub cues: Option<Vec<Cue>>,
    pub error: Option<Failure>,
}

impl PlayerEvent {
    pub fn of(event: Event) -> Option<Self> {
        let named = |kind: &str| Self { kind: kind.to_owned(), ..Self::default() };
        Some(match event {
            Event::State(state) => Self { state: Some(state.name().to_owned()), ..named("state") },
            Event::Shown => named("shown"),
            Event::VideoSize(size) => Self { width: Some(size.width), height: Some(size.height), ..named("videoSize") },
            Event::Path { path, reason } => {
                Self { path: Some(path.name().to_owned()), error: reason.map(Failure::from), ..named("path") }
            }
            Event::WindowNeeded => named("surfaceNeeded"),
            Event::Cues(cues) => Self { cues: Some(cues.into_iter().map(Cue::from).collect()), ..named("cues") },
            Event::SubtitleNotice(error) => Self { error: Some(error.into()), ..named("subtitleNotice") },
            Event::NoSound(error) => Self { error: Some(error.into()), ..named("noSound") },
            Event::OtherAudioTrack { track, reason } => {
                Self { track: Some(track), error: Some(reason.into()), ..named("otherAudio") }
            }
            Event::SoftwareDecoder(error) => Self { error: Some(error.into()), ..named("softwareDecoder") },
            Event::Smooth { mode, reason } => {
                Self { smooth: Some(mode.name().to_owned()), error: Some(reason.into()), ..named("lessSmooth") }
            }
            Event::NoFilter(error) => Self { error: Some(error.into()), ..named("noFilter") },
            Event::Damaged(error) => Self { error: Some(error.into()), ..named("damaged") },
            Event::Failed(error) => Self { error: Some(error.into()), ..named("error") },
            _ => return None,
        })
    }
}

#[napi(object)]
pub struct Stats {
    pub path: String,
    pub driver: Option<String>,
    pub video_decoder: Option<String>,
    pub audio_decoder: Option<String>,
    pub smooth: String,
    pub filter: String,
    pub scale: String,
    pub scale_lowered: Option<String>,
    pub deinterlacing: bool,
    pub dynamic_hdr: Option<String>,
    pub hdr_output: bool,
    pub frames_interpolated: f64,
    pub frames_decoded: f64,
    pub frames_presented: f64,
    pub frames_dropped: f64,
    pub bytes_copied: f64,
    pub bytes_downloaded: f64,
    pub stream_bit_rate: Option<f64>,
    pub stalls: f64,
    pub subtitle_uploads: f64,
    pub buffers: f64,
    pub imports: f64,
    pub pipelines: f64,
    pub first_frame_ms: Option<f64>,
    #[napi(js_name = "offsetP50Ms")]
    pub offset_p50_ms: f64,
    #[napi(js_name = "offsetP99Ms")]
    pub offset_p99_ms: f64,
    #[napi(js_name = "gpuP50Ms")]
    pub gpu_p50_ms: Option<f64>,
    #[napi(js_name = "gpuP99Ms")]
    pub gpu_p99_ms: Option<f64>,
}

impl From<stats::Stats> for Stats {
    fn from(stats: stats::Stats) -> Self {
        Self {
            path: stats.renderer.name().to_owned(),
            driver: stats.driver,
            video_decoder: stats.video_decoder,
            audio_decoder: stats.audio_decoder,
            smooth: stats.smooth.name().to_owned(),
            filter: stats.filter.to_owned(),
            scale: stats.scale.name().to_owned(),
            scale_lowered: stats.scale_lowered.map(str::to_owned),
            deinterlacing: stats.deinterlacing,
            dynamic_hdr: stats.dynamic_hdr.map(str::to_owned),
            hdr_output: stats.hdr_output,
            frames_interpolated: stats.frames_interpolated as f64,
            frames_decoded: stats.frames_decoded as f64,
            frames_presented: stats.frames_presented as f64,
            frames_dropped: stats.frames_dropped as f64,
            bytes_copied: stats.bytes_copied as f64,
            bytes_downloaded: stats.bytes_downloaded as f64,
            stream_bit_rate: stats.stream_bit_rate.map(|rate| rate as f64),
            stalls: stats.stalls as f64,
            subtitle_uploads: stats.subtitle_uploads as f64,
            buffers: stats.buffers as f64,
            imports: stats.imports as f64,
            pipelines: stats.pipelines as f64,
            first_frame_ms: stats.first_frame_ms,
            offset_p50_ms: stats.av_offset_ms.p50,
            offset_p99_ms: stats.av_offset_ms.p99,
            gpu_p50_ms: stats.gpu_ms.map(|time| time.p50),
            gpu_p99_ms: stats.gpu_ms.map(|time| time.p99),
        }
    }
}

#[napi(object)]
pub struct Offer {
    pub no_smooth: Option<Failure>,
    pub no_system_smooth: Option<Failure>,
    pub no_filters: Option<Failure>,
}

impl From<effects::Capabilities> for Offer {
    fn from(offer: effects::Capabilities) -> Self {
        let [no_smooth, no_system_smooth, no_filters] =
            [offer.smooth.err(), offer.system.err(), offer.filters.err()].map(|it| it.map(Failure::from));
        Self { no_smooth, no_system_smooth, no_filters }
    }
}
