//! Subtitles as JavaScript sees them: their style, and their files.

use napi_derive_ohos::napi;
use zeroplay_core::subtitle::{self, AssOverride, Border, ReadOptions, Subtitles, sidecar};
use zeroplay_core::{FileRange, Result};

use crate::arguments::{self, wrong};
use crate::promise::Throws;

#[napi(object)]
pub struct SubtitleStyle {
    pub position: f64,
    pub colour: String,
    pub border: String,
    pub ass_override: String,
    pub forced_only: bool,
}

impl From<subtitle::SubtitleStyle> for SubtitleStyle {
    fn from(style: subtitle::SubtitleStyle) -> Self {
        Self {
            position: style.position.clamp(0.0, 1.0),
            colour: subtitle::SubtitleStyle::colour_name(style.colour),
            border: style.border.name().to_owned(),
            ass_override: style.ass_override.name().to_owned(),
            forced_only: style.forced_only,
        }
    }
}

impl SubtitleStyle {
    pub fn checked(&self) -> Throws<subtitle::SubtitleStyle> {
        let Self { position, colour, border, ass_override, forced_only } = self;
        let mut style = subtitle::SubtitleStyle::default();
        style.position = arguments::number("position", *position, 0.0, 1.0)?;
        style.colour = subtitle::SubtitleStyle::colour_from_name(colour)
            .ok_or_else(|| wrong(format!("{colour:?} is not a colour such as #ff8000")))?;
        style.border = Border::from_name(border).ok_or_else(|| wrong(format!("{border:?} is not outline or box")))?;
        style.ass_override = AssOverride::from_name(ass_override)
            .ok_or_else(|| wrong(format!("{ass_override:?} is not none, size or all")))?;
        style.forced_only = *forced_only;
        Ok(style)
    }
}

#[napi(object)]
#[derive(Default)]
pub struct SubtitleFileOptions {
    pub is_second: Option<bool>,
    pub languages: Option<Vec<String>>,
    pub pictures_fd: Option<f64>,
}

/// Takes our own copies of the descriptors now, and returns the reading of them for later.
pub fn reader(
    fd: f64,
    encoding: Option<String>,
    given: SubtitleFileOptions,
) -> Throws<impl FnOnce() -> Result<Subtitles>> {
    let (file, pictures) = (arguments::file(fd)?, given.pictures_fd.map(arguments::file).transpose()?);
    Ok(move || {
        let mut options = ReadOptions::default();
        (options.encoding, options.languages) = (encoding, given.languages.unwrap_or_default());
        options.pictures = pictures.map(|pictures| FileRange::from_file(pictures, 0, None)).transpose()?;
        Subtitles::read_with(&FileRange::from_file(file, 0, None)?, &options)
    })
}

#[napi(object)]
pub struct SubtitleFile {
    pub index: u32,
    pub path: String,
    pub pictures_path: Option<String>,
    pub language: Option<String>,
    pub is_forced: bool,
    pub is_best: bool,
}

#[napi(catch_unwind)]
pub fn find_subtitle_files(video_name: String, paths: Vec<String>, languages: Vec<String>) -> Vec<SubtitleFile> {
    let found = sidecar::find(&video_name, &paths);
    let best = sidecar::best(&video_name, &found, &languages).map(|best| best.track);
    let files = found.into_iter().map(|file| SubtitleFile {
        index: file.track,
        path: file.path,
        pictures_path: file.pictures_path,
        language: file.language,
        is_forced: file.is_forced,
        is_best: best == Some(file.track),
    });
    files.collect()
}
