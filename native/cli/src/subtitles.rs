//! Subtitle files: finding those that belong to a video, and reading them.

use std::path::{Path, PathBuf};

use zeroplay_core::subtitle::sidecar::{self, Sidecar};
use zeroplay_core::subtitle::{ReadOptions, Subtitles};
use zeroplay_core::{FileRange, Result};

use crate::servers::{Servers, address_in, address_on_share, name_of};

/// `languages` are the file's own if that is known, and then those that the user has asked for.
pub fn read(servers: &Servers, file: &Path, encoding: Option<&str>, languages: &[String]) -> Result<Subtitles> {
    let mut options = ReadOptions::default();
    options.encoding = encoding.map(str::to_owned);
    options.languages = languages.iter().cloned().chain(locale_language()).collect();
    let open = |file: &Path| match address_in(file) {
        Some(address) => FileRange::open(servers.download(address)?.path()),
        None => FileRange::open(file),
    };
    match vobsub_pair(file) {
        Some((index, pictures)) => {
            options.pictures = Some(open(&pictures)?);
            Subtitles::read_with(&open(&index)?, &options)
        }
        None => Subtitles::read_with(&open(file)?, &options),
    }
}

/// VobSub comes as two files. On a disk, either may have been named.
fn vobsub_pair(file: &Path) -> Option<(PathBuf, PathBuf)> {
    if let Some(address) = address_in(file) {
        let pictures = |(index, pictures)| Some(format!("{}{pictures}", address.strip_suffix(index)?));
        return [(".idx", ".sub"), (".IDX", ".SUB")].into_iter().find_map(pictures).map(|it| (file.into(), it.into()));
    }
    let half = |names: [&str; 2]| names.map(|name| file.with_extension(name)).into_iter().find(|it| it.is_file());
    half(["idx", "IDX"]).zip(half(["sub", "SUB"])).filter(|(index, pictures)| file == index || file == pictures)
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
    pub fn of(servers: &Servers, video: &Path) -> Self {
        let folder = match address_on_share(video) {
            Some(address) => Path::new(address.rsplit_once('/').unwrap_or_default().0),
            None if video.is_file() => video.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new(".")),
            None => return Self::default(),
        };
        let inside = |folder: &Entry| entries(servers, &format!("{}/", folder.name), &folder.path);
        let mut all = entries(servers, "", folder);
        let subtitle_folders = all.iter().filter(|it| it.is_folder && sidecar::is_subtitle_folder(&it.name));
        let deeper: Vec<_> = subtitle_folders.flat_map(inside).collect();
        all.extend(deeper.iter().filter(|it| it.is_folder).flat_map(inside));
        all.extend(deeper);
        let mut paths: Vec<_> = all.into_iter().filter(|it| !it.is_folder).map(|it| (it.name, it.path)).collect();
        let names: Vec<_> = paths.iter().map(|(name, _)| name.clone()).collect();
        let video_name = name_of(video);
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

struct Entry {
    /// From the video's folder.
    name: String,
    path: PathBuf,
    is_folder: bool,
}

fn entries(servers: &Servers, prefix: &str, folder: &Path) -> Vec<Entry> {
    let entry = |name: &str, path, is_folder| Entry { name: format!("{prefix}{name}"), path, is_folder };
    if let Some(address) = address_in(folder) {
        return servers
            .list_folder_briefly(address)
            .into_iter()
            .map(|it| entry(&it.name, it.address.into(), it.is_folder))
            .collect();
    }
    let listed = folder.read_dir().into_iter().flatten().flatten();
    listed.map(|it| entry(&it.file_name().to_string_lossy(), it.path(), it.path().is_dir())).collect()
}
