//! Subtitle files: finding those that belong to a video, and reading them.

use std::path::{Path, PathBuf};

use zeroplay_core::subtitle::sidecar::{self, Sidecar};
use zeroplay_core::subtitle::{ReadOptions, Subtitles};
use zeroplay_core::{ErrorKind, FileRange, Result, Url};

/// `languages` are the file's own if that is known, and then those that the user has asked for.
pub fn read(file: &Path, encoding: Option<&str>, languages: &[String]) -> Result<Subtitles> {
    if Url::is_one(&file.to_string_lossy()) {
        return Err(ErrorKind::Unsupported.because("subtitles can only be read from a file, not from an address"));
    }
    let mut options = ReadOptions::default();
    options.encoding = encoding.map(str::to_owned);
    options.languages = languages.iter().cloned().chain(locale_language()).collect();
    // VobSub comes as two files, either of which may have been named.
    let half = |names: [&str; 2]| names.map(|name| file.with_extension(name)).into_iter().find(|it| it.is_file());
    match half(["idx", "IDX"]).zip(half(["sub", "SUB"])).filter(|(index, pictures)| file == index || file == pictures) {
        Some((index, pictures)) => {
            options.pictures = Some(FileRange::open(&pictures)?);
            Subtitles::read_with(&FileRange::open(&index)?, &options)
        }
        None => Subtitles::read_with(&FileRange::open(file)?, &options),
    }
}

/// As in `zh_CN`.
fn locale_language() -> Option<String> {
    let names = ["LC_ALL", "LC_MESSAGES", "LANG"];
    let locale = names.into_iter().find_map(|name| std::env::var(name).ok().filter(|value| !value.is_empty()))?;
    locale.split(['.', '@']).next().map(str::to_owned)
}

pub fn is_named_as_such(file: &Path) -> bool {
    file.file_name().is_some_and(|name| sidecar::has_subtitle_name(&name.to_string_lossy()))
}

/// The subtitle files beside a video, and in its folder of subtitles.
#[derive(Default)]
pub struct Sidecars {
    video_name: String,
    pub found: Vec<Sidecar>,
    /// Each file's path as text from the video's folder, and as it is. Its name may not be Unicode.
    paths: Vec<(String, PathBuf)>,
}

impl Sidecars {
    pub fn of(video: &Path) -> Self {
        let Some(video_name) = video.file_name().filter(|_| video.is_file()) else { return Self::default() };
        let folder = video.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."));
        let mut paths = entries("", folder);
        let subtitle_folders = paths.iter().filter(|(name, _)| sidecar::is_subtitle_folder(name));
        let inside: Vec<_> = subtitle_folders.flat_map(|(name, path)| entries(&format!("{name}/"), path)).collect();
        paths.extend(inside.iter().flat_map(|(name, path)| entries(&format!("{name}/"), path)));
        paths.extend(inside);
        paths.retain(|(_, path)| !path.is_dir());
        let names: Vec<_> = paths.iter().map(|(name, _)| name.clone()).collect();
        let video_name = video_name.to_string_lossy().into_owned();
        let found = sidecar::find(&video_name, &names);
        paths.retain(|(name, _)| found.iter().any(|file| file.path == *name));
        Self { video_name, found, paths }
    }

    /// The track of the one to show, unless the user has chosen another.
    pub fn best(&self, languages: &[String]) -> Option<u32> {
        sidecar::best(&self.video_name, &self.found, languages).map(|file| file.track)
    }

    pub fn get(&self, track: u32) -> Option<(&Sidecar, &Path)> {
        let file = self.found.iter().find(|file| file.track == track)?;
        self.paths.iter().find(|(name, _)| *name == file.path).map(|(_, path)| (file, path.as_path()))
    }
}

/// None for what is no folder.
fn entries(prefix: &str, folder: &Path) -> Vec<(String, PathBuf)> {
    let listed = folder.read_dir().into_iter().flatten().flatten();
    listed.map(|entry| (format!("{prefix}{}", entry.file_name().to_string_lossy()), entry.path())).collect()
}
